# The tests that are built for Windows: those of whatever meets the system, the compiler's vector
# code or a library that is built another way. The slow ones of the model's numbers are left out.
add_library(test_support STATIC windows/scratch.c
  support/check.c support/perform.c support/pinned.c support/scratch.c support/sound.c)
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC modalpiano_app PkgConfig::CMOCKA)
target_compile_definitions(test_support PUBLIC
  PROGRAM="$<TARGET_FILE:modalpiano_program>" PROJECT_FOLDER="${PROJECT_SOURCE_DIR}")

add_custom_target(windows_tests)
foreach(name dsp/convolver dsp/kernels dsp/ring engine/api engine/render io/audio_file
             platform/files platform/threads preset/measurement preset/preset preset/scala
             windows/console windows/files)
  string(REPLACE "/" "/test_" source ${name}.c)
  string(REPLACE "/" "_" target "test_${name}")
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE test_support)
  add_dependencies(windows_tests ${target})
  add_test(NAME ${name} COMMAND ${target})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endforeach()
add_dependencies(test_windows_console modalpiano_program)
