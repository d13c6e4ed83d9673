# These tests need more than tools/test installs, so only `ctest -C Desktop` runs them.
add_library(mock_card MODULE desktop/mock_card.c)
target_compile_definitions(mock_card PRIVATE PIC) # ALSA's headers then mark it as a plug-in
target_link_libraries(mock_card PRIVATE PkgConfig::ALSA m)
foreach(name faults slow_locks)
  add_library(${name} MODULE desktop/${name}.c)
  target_link_libraries(${name} PRIVATE ${CMAKE_DL_LIBS})
endforeach()
set(modules mock_card faults slow_locks)
set_target_properties(${modules} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

add_library(desktop_support STATIC desktop/sink.c)
target_link_libraries(desktop_support PUBLIC test_support)
target_compile_definitions(desktop_support PUBLIC
  MOCK_CARD="$<TARGET_FILE:mock_card>" FAULTS="$<TARGET_FILE:faults>"
  SLOW_LOCKS="$<TARGET_FILE:slow_locks>")

add_custom_target(desktop_tests)
foreach(name cards jack1 pipewire)
  add_executable(test_desktop_${name} EXCLUDE_FROM_ALL desktop/test_${name}.c)
  target_link_libraries(test_desktop_${name} PRIVATE desktop_support)
  add_dependencies(test_desktop_${name} modalpiano_program ${modules})
  add_dependencies(desktop_tests test_desktop_${name})
  add_test(NAME desktop/${name} COMMAND test_desktop_${name} CONFIGURATIONS Desktop)
  set_tests_properties(desktop/${name} PROPERTIES TIMEOUT 600)
endforeach()
set_tests_properties(desktop/cards desktop/jack1 PROPERTIES RESOURCE_LOCK jack)
set_target_properties(${modules} desktop_support PROPERTIES EXCLUDE_FROM_ALL ON)

set(jack1 ${PROJECT_BINARY_DIR}/jack1/usr)
set(jack1_libraries ${jack1}/lib/${CMAKE_LIBRARY_ARCHITECTURE})
set_tests_properties(desktop/jack1 PROPERTIES ENVIRONMENT
  "PATH=${jack1}/bin:$ENV{PATH};LD_LIBRARY_PATH=${jack1_libraries};JACK_DRIVER_DIR=${jack1_libraries}/jack")
