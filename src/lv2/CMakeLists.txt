# The bundle lv2/modalpiano.lv2 in the build folder.
pkg_check_modules(LV2 IMPORTED_TARGET lv2>=1.16)
if(NOT LV2_FOUND)
  message(FATAL_ERROR "The plug-in needs the LV2 headers (lv2-dev); -DMODALPIANO_LV2=OFF omits it")
endif()
set(bundle ${PROJECT_BINARY_DIR}/lv2/modalpiano.lv2)

add_plugin(lv2 lv2/modalpiano.lv2/modalpiano${CMAKE_SHARED_MODULE_SUFFIX}
  paths.c plugin.c ports.c state.c)
target_link_libraries(modalpiano_lv2_adapter PUBLIC PkgConfig::LV2)

# LV2 has no major version, and takes an odd number or a minor version of 0 for a test release.
math(EXPR minor "2 * (100 * ${PROJECT_VERSION_MAJOR} + ${PROJECT_VERSION_MINOR})")
math(EXPR micro "2 * ${PROJECT_VERSION_PATCH}")
add_executable(modalpiano_turtle turtle.c ports.c)
target_link_libraries(modalpiano_turtle PRIVATE modalpiano_plugin modalpiano_core)
target_compile_definitions(modalpiano_turtle PRIVATE PLUGIN_MINOR_VERSION=${minor}
  PLUGIN_MICRO_VERSION=${micro} PLUGIN_BINARY="modalpiano${CMAKE_SHARED_MODULE_SUFFIX}")
set_target_properties(modalpiano_turtle PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

set(descriptions ${bundle}/manifest.ttl ${bundle}/modalpiano.ttl ${bundle}/presets.ttl)
file(MAKE_DIRECTORY ${bundle})
add_custom_command(OUTPUT ${descriptions} COMMAND modalpiano_turtle
  DEPENDS modalpiano_turtle WORKING_DIRECTORY ${bundle} VERBATIM)
add_custom_target(modalpiano_bundle ALL DEPENDS ${descriptions} modalpiano_lv2)
