# The tests of the CLAP and VST3 plug-ins share a host for each.
add_library(test_rack STATIC plugin/rack.c plugin/clap_host.c plugin/vst3_host.c)
target_link_libraries(test_rack PUBLIC test_support)
target_include_directories(test_rack SYSTEM PUBLIC ${MODALPIANO_DPF_HEADERS})
set_source_files_properties(plugin/vst3_host.c PROPERTIES COMPILE_OPTIONS -fms-extensions)
target_compile_definitions(test_rack PRIVATE
  CLAP_MODULE="$<TARGET_FILE:modalpiano_clap>" VST3_MODULE="$<TARGET_FILE:modalpiano_vst3>")
add_dependencies(test_rack modalpiano_clap modalpiano_vst3)
foreach(name controls realtime sound state)
  target_link_libraries(test_plugin_${name} PRIVATE test_rack)
endforeach()

# This one stands between the plug-ins and the clock, locks and memory.
target_link_libraries(test_plugin_realtime PRIVATE modalpiano_clap_adapter modalpiano_vst3_adapter)
foreach(call clock_now_s clock_sleep_s malloc calloc free memory_aligned mutex_lock semaphore_wait)
  target_link_options(test_plugin_realtime PRIVATE "LINKER:--wrap=${call}")
endforeach()
