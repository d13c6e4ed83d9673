# The tests of the plug-in share a host.
pkg_check_modules(LILV REQUIRED IMPORTED_TARGET lilv-0)
add_library(test_host STATIC lv2/host.c)
target_link_libraries(test_host PUBLIC test_support PkgConfig::LILV)
target_compile_definitions(test_host PRIVATE BUNDLE="${PROJECT_BINARY_DIR}/lv2/modalpiano.lv2")
add_dependencies(test_host modalpiano_bundle)
foreach(name description pace paths sound state)
  target_link_libraries(test_lv2_${name} PRIVATE test_host)
endforeach()

# These two see inside it, and the second stands between it and the clock, locks and memory.
target_link_libraries(test_lv2_description PRIVATE modalpiano_lv2_adapter)
target_link_libraries(test_lv2_pace PRIVATE modalpiano_lv2_adapter)
foreach(call clock_now_s malloc aligned_alloc pthread_mutex_lock sem_wait)
  target_link_options(test_lv2_pace PRIVATE "LINKER:--wrap=${call}")
endforeach()
