# The plug-in, as the bundle lv2/modalpiano.lv2 in the build folder. It carries its own copy of the
# engine and exports one symbol, so it can share a process with any version of the library.
pkg_check_modules(LV2 IMPORTED_TARGET lv2>=1.16)
if(NOT LV2_FOUND)
  message(FATAL_ERROR "The plug-in needs the LV2 headers (lv2-dev); -DMODALPIANO_LV2=OFF omits it")
endif()
set(bundle ${PROJECT_BINARY_DIR}/lv2/modalpiano.lv2)

add_library(modalpiano_plugin OBJECT instance.c plugin.c ports.c response.c state.c)
target_link_libraries(modalpiano_plugin PUBLIC modalpiano_core PkgConfig::LV2)

add_library(modalpiano_lv2 MODULE)
target_link_libraries(modalpiano_lv2 PRIVATE modalpiano_plugin modalpiano_core)
target_link_options(modalpiano_lv2 PRIVATE LINKER:-z,nodelete # as for the library
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(modalpiano_lv2 PROPERTIES
  PREFIX "" OUTPUT_NAME modalpiano LIBRARY_OUTPUT_DIRECTORY ${bundle})

# LV2 has no major version, and takes an odd number or a minor version of 0 for a test release.
math(EXPR minor "2 * (100 * ${PROJECT_VERSION_MAJOR} + ${PROJECT_VERSION_MINOR})")
math(EXPR micro "2 * ${PROJECT_VERSION_PATCH}")
add_executable(modalpiano_turtle turtle.c ports.c)
target_link_libraries(modalpiano_turtle PRIVATE modalpiano_core)
target_compile_definitions(modalpiano_turtle PRIVATE PLUGIN_MINOR_VERSION=${minor}
  PLUGIN_MICRO_VERSION=${micro} PLUGIN_BINARY="modalpiano${CMAKE_SHARED_MODULE_SUFFIX}")
set_target_properties(modalpiano_turtle PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

set(descriptions ${bundle}/manifest.ttl ${bundle}/modalpiano.ttl ${bundle}/presets.ttl)
file(MAKE_DIRECTORY ${bundle})
add_custom_command(OUTPUT ${descriptions} COMMAND modalpiano_turtle
  DEPENDS modalpiano_turtle WORKING_DIRECTORY ${bundle} VERBATIM)
add_custom_target(modalpiano_bundle ALL DEPENDS ${descriptions} modalpiano_lv2)
