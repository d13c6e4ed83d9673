# The plug-ins. Each carries its own copy of the engine and exports only its entry points, so it can
# share a process with any version of the library.
add_library(modalpiano_plugin STATIC choices.c controls.c description.c plugin.c state.c)
target_link_libraries(modalpiano_plugin PUBLIC modalpiano_core)

# add_plugin(FORMAT FILE SOURCES...) makes the module modalpiano_FORMAT as FILE in the build folder.
# Its objects are modalpiano_FORMAT_adapter, for tests that look inside.
function(add_plugin format file)
  add_library(modalpiano_${format}_adapter OBJECT ${ARGN})
  target_link_libraries(modalpiano_${format}_adapter PUBLIC modalpiano_plugin)
  add_library(modalpiano_${format} MODULE)
  target_link_libraries(modalpiano_${format} PRIVATE modalpiano_${format}_adapter modalpiano_core)
  if(NOT WIN32 AND NOT APPLE)
    target_link_options(modalpiano_${format} PRIVATE LINKER:-z,nodelete # as for the library
      LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  endif()
  get_filename_component(folder ${PROJECT_BINARY_DIR}/${file} DIRECTORY)
  get_filename_component(suffix ${file} LAST_EXT)
  set_target_properties(modalpiano_${format} PROPERTIES
    PREFIX "" OUTPUT_NAME modalpiano SUFFIX ${suffix} LIBRARY_OUTPUT_DIRECTORY ${folder})
endfunction()

if(MODALPIANO_LV2)
  add_subdirectory(../lv2 ../lv2)
endif()

# Of DPF only the headers of the two formats are used. Its own wrappers hide a host's offline mode,
# and have no tail, and no groups in VST3.
if(MODALPIANO_CLAP OR MODALPIANO_VST3)
  find_path(MODALPIANO_DPF_HEADERS travesty/component.h
    PATHS /usr/share/dpf /usr/local/share/dpf PATH_SUFFIXES distrho/src NO_CMAKE_FIND_ROOT_PATH
    DOC "The folder distrho/src of DPF, which has the CLAP and VST3 headers")
  if(NOT MODALPIANO_DPF_HEADERS)
    message(STATUS "The CLAP and VST3 plug-ins are left out: they need DPF's headers (dpf-source)")
  endif()
endif()
if(MODALPIANO_CLAP AND MODALPIANO_DPF_HEADERS)
  add_subdirectory(../clap ../clap)
endif()
if(MODALPIANO_VST3 AND MODALPIANO_DPF_HEADERS)
  add_subdirectory(../vst3 ../vst3)
endif()
