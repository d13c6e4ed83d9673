# The tests that are built for Windows: those of whatever meets the system, the compiler's vector
# code or a library that is built another way. The slow ones of the model's numbers are left out.
add_library(test_support STATIC windows/scratch.c
  support/check.c support/perform.c support/reference.c support/scratch.c support/sound.c)
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC modalpiano_app PkgConfig::CMOCKA)
target_compile_definitions(test_support PUBLIC
  PROGRAM="$<TARGET_FILE:modalpiano_program>" PROJECT_FOLDER="${PROJECT_SOURCE_DIR}")

add_custom_target(windows_tests)
foreach(name dsp/convolver dsp/fft dsp/kernels dsp/ring engine/api engine/render io/audio_file
             platform/files platform/threads preset/measurement preset/preset preset/scala
             plugin/sound plugin/state windows/console windows/files)
  string(REPLACE "/" "/test_" source ${name}.c)
  string(REPLACE "/" "_" target "test_${name}")
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE test_support)
  add_dependencies(windows_tests ${target})
  add_test(NAME ${name} COMMAND ${target})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endforeach()
add_dependencies(windows_tests modalpiano_program)

add_library(test_rack STATIC plugin/rack.c plugin/clap_host.c plugin/vst3_host.c)
target_link_libraries(test_rack PUBLIC test_support)
target_include_directories(test_rack SYSTEM PUBLIC ${MODALPIANO_DPF_HEADERS})
set_source_files_properties(plugin/vst3_host.c PROPERTIES COMPILE_OPTIONS -fms-extensions)
target_compile_definitions(test_rack PRIVATE
  CLAP_MODULE="$<TARGET_FILE:modalpiano_clap>" VST3_MODULE="$<TARGET_FILE:modalpiano_vst3>")
add_dependencies(test_rack modalpiano_clap modalpiano_vst3)
target_link_libraries(test_plugin_sound PRIVATE test_rack)
target_link_libraries(test_plugin_state PRIVATE test_rack)
