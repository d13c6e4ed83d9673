# Adds the voicing panel, with its page compiled in, to modalpiano_app.
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson)
find_path(CIVETWEB_INCLUDE civetweb.h REQUIRED) # it has no pkg-config file
find_library(CIVETWEB civetweb REQUIRED)

file(GLOB page_files CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/page/*.*)
add_custom_command(OUTPUT page_files.c
  COMMAND ${CMAKE_COMMAND} "-DFILES=${page_files}" -DOUTPUT=page_files.c
          -P ${CMAKE_CURRENT_LIST_DIR}/embed.cmake
  DEPENDS ${page_files} ${CMAKE_CURRENT_LIST_DIR}/embed.cmake VERBATIM)

sources_in(panel_sources panel)
target_sources(modalpiano_app PRIVATE ${panel_sources} page_files.c)
target_include_directories(modalpiano_app SYSTEM PRIVATE ${CIVETWEB_INCLUDE})
target_link_libraries(modalpiano_app PUBLIC PkgConfig::CJSON PRIVATE ${CIVETWEB})
