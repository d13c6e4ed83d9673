# Each target replays its corpus as the test fuzz/NAME. tools/fuzz runs them under libFuzzer.
foreach(name song message preset scale mapping index names sfz sf2 settings take)
  add_executable(replay_${name} ${name}.c replay.c)
  target_include_directories(replay_${name} PRIVATE ..)
  target_link_libraries(replay_${name} PRIVATE modalpiano_app modalpiano_core)
  file(GLOB corpus CONFIGURE_DEPENDS corpus/${name}/*)
  add_test(NAME fuzz/${name} COMMAND replay_${name} ${corpus})
endforeach()
