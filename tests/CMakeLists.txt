# Each FOLDER/test_NAME.c is one program, and one test named FOLDER/NAME.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
if(WIN32)
  include(windows/windows.cmake)
  return()
endif()
pkg_check_modules(JACK REQUIRED IMPORTED_TARGET jack)
pkg_check_modules(ALSA REQUIRED IMPORTED_TARGET alsa)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC modalpiano_app PkgConfig::CMOCKA PkgConfig::JACK)
target_compile_definitions(test_support PUBLIC
  PROGRAM="$<TARGET_FILE:modalpiano_program>" PROJECT_FOLDER="${PROJECT_SOURCE_DIR}")

file(GLOB test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
list(FILTER test_sources EXCLUDE REGEX "^(desktop|windows)/")
if(NOT MODALPIANO_LV2)
  list(FILTER test_sources EXCLUDE REGEX "^lv2/")
endif()
if(NOT (TARGET modalpiano_clap AND TARGET modalpiano_vst3))
  list(FILTER test_sources EXCLUDE REGEX "^plugin/")
endif()
foreach(source IN LISTS test_sources)
  string(REGEX REPLACE "/test_(.*)\\.c$" "/\\1" name ${source})
  string(REPLACE "/" "_" target "test_${name}")
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE test_support)
  add_dependencies(${target} modalpiano_program)
  add_test(NAME ${name} COMMAND ${target})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT
    "LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp:print_suppressions=0")
endforeach()

# A JACK server that is starved of the processor skips cycles, and loses their MIDI.
set_tests_properties(live/jack PROPERTIES RUN_SERIAL ON)
# A desktop may have put PipeWire's JACK library first, and that cannot reach the test's server.
set_property(TEST live/jack APPEND PROPERTY ENVIRONMENT "LD_LIBRARY_PATH=${JACK_LIBDIR}")
target_link_options(test_live_output_monitor PRIVATE LINKER:--wrap=clock_now_s)
include(desktop/desktop.cmake)

# These drive the Windows program from Linux, so only `ctest -C Windows` runs them.
add_executable(test_windows_program EXCLUDE_FROM_ALL windows/test_program.c)
target_link_libraries(test_windows_program PRIVATE test_support)
add_test(NAME windows/program COMMAND test_windows_program CONFIGURATIONS Windows)
add_test(NAME windows/wasapi COMMAND test_desktop_pipewire CONFIGURATIONS Windows)
set_tests_properties(windows/wasapi PROPERTIES ENVIRONMENT TEST_ONLY=*wasapi RUN_SERIAL ON)
add_custom_target(windows_program_tests)
add_dependencies(windows_program_tests
  test_windows_program test_desktop_pipewire test_cli_render test_cli_render_files)

if(MODALPIANO_LV2)
  include(lv2/host.cmake)
endif()

if(TARGET modalpiano_clap AND TARGET modalpiano_vst3)
  include(plugin/rack.cmake)
endif()

# Built here so that it is linted; tools/test-install builds it as a user would.
add_executable(example_chord ${PROJECT_SOURCE_DIR}/docs/example/chord.c)
target_link_libraries(example_chord PRIVATE modalpiano::modalpiano)

# This test stands between the library and the calls that the audio thread must not make.
foreach(call malloc calloc realloc aligned_alloc free pthread_mutex_lock sem_wait nanosleep)
  target_link_options(test_engine_realtime PRIVATE "LINKER:--wrap=${call}")
endforeach()

foreach(call malloc calloc realloc aligned_alloc free pthread_mutex_lock)
  target_link_options(test_takes_hour PRIVATE "LINKER:--wrap=${call}")
endforeach()

add_executable(keyboard_rig panel/keyboard_rig.c)
target_link_libraries(keyboard_rig PRIVATE test_support)

option(MODALPIANO_BROWSER_TEST "Drive the panel in Chromium; tools/test installs what it needs" OFF)
if(MODALPIANO_BROWSER_TEST)
  foreach(name browser everyday calibration)
    add_test(NAME panel/${name} COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/panel/${name}.test.js)
    set_tests_properties(panel/${name} PROPERTIES TIMEOUT 600
      ENVIRONMENT "MODALPIANO=$<TARGET_FILE:modalpiano_program>")
  endforeach()
  set_property(TEST panel/everyday APPEND PROPERTY ENVIRONMENT "LD_LIBRARY_PATH=${JACK_LIBDIR}"
    "LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp:print_suppressions=0")
endif()

add_subdirectory(fuzz)
