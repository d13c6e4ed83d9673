# A bundle has a folder for each system, named as the format lays down.
string(REPLACE AMD64 x86_64 processor ${CMAKE_SYSTEM_PROCESSOR})
if(WIN32)
  set(binary ${processor}-win/modalpiano.vst3)
else()
  set(binary ${processor}-linux/modalpiano.so)
endif()
add_plugin(vst3 vst3/modalpiano.vst3/Contents/${binary}
  component.c controller.c factory.c processor.c text.c)
target_include_directories(modalpiano_vst3_adapter SYSTEM PUBLIC ${MODALPIANO_DPF_HEADERS})
# In C, each of the headers' interfaces begins with its parent as a member that has no name.
target_compile_options(modalpiano_vst3_adapter PUBLIC -fms-extensions)
