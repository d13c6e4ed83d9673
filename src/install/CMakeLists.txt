# What `cmake --install` lays out. Every path is relative to the prefix, so it can be chosen late.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The library, and the files by which other builds find it.
set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/modalpiano)
install(TARGETS modalpiano EXPORT modalpiano
  LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/modalpiano TYPE INCLUDE)
install(EXPORT modalpiano NAMESPACE modalpiano:: FILE modalpianoConfig.cmake
  DESTINATION ${cmake_folder})
write_basic_package_version_file(modalpianoConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/modalpianoConfigVersion.cmake DESTINATION ${cmake_folder})

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
  ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(modalpiano.pc.in modalpiano.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/modalpiano.pc
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/presets DESTINATION ${CMAKE_INSTALL_DATADIR}/modalpiano)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC PATTERN clips EXCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE copyright TYPE DOC)

# Hosts do not look in Debian's folders for each architecture.
string(REGEX REPLACE "^lib/.*" "lib" plain_libdir ${CMAKE_INSTALL_LIBDIR})
if(MODALPIANO_LV2)
  set(MODALPIANO_LV2_DIR ${plain_libdir}/lv2 CACHE STRING "Where the plug-in's bundle is installed")
  install(TARGETS modalpiano_lv2 LIBRARY DESTINATION ${MODALPIANO_LV2_DIR}/modalpiano.lv2)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/lv2/modalpiano.lv2 DESTINATION ${MODALPIANO_LV2_DIR}
    FILES_MATCHING PATTERN *.ttl)
endif()

# These two formats name "lib" on every system.
if(TARGET modalpiano_clap)
  set(MODALPIANO_CLAP_DIR lib/clap CACHE STRING "Where the CLAP plug-in is installed")
  install(TARGETS modalpiano_clap LIBRARY DESTINATION ${MODALPIANO_CLAP_DIR})
endif()
if(TARGET modalpiano_vst3)
  set(MODALPIANO_VST3_DIR lib/vst3 CACHE STRING "Where the VST3 plug-in's bundle is installed")
  get_target_property(built_folder modalpiano_vst3 LIBRARY_OUTPUT_DIRECTORY)
  file(RELATIVE_PATH bundle_folder ${PROJECT_BINARY_DIR}/vst3 ${built_folder})
  install(TARGETS modalpiano_vst3 LIBRARY DESTINATION ${MODALPIANO_VST3_DIR}/${bundle_folder})
endif()

if(MODALPIANO_PROGRAM)
  install(TARGETS modalpiano_program RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
  install(FILES completion.bash RENAME modalpiano
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
  install(FILES modalpiano.desktop DESTINATION ${CMAKE_INSTALL_DATADIR}/applications)
  install(FILES ../panel/page/icon.svg RENAME modalpiano.svg
    DESTINATION ${CMAKE_INSTALL_DATADIR}/icons/hicolor/scalable/apps)
  add_custom_command(OUTPUT modalpiano.1.gz
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/make-manual modalpiano.1.gz
            ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:modalpiano_program>
    DEPENDS modalpiano_program make-manual VERBATIM)
  add_custom_target(modalpiano_manual ALL DEPENDS modalpiano.1.gz)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/modalpiano.1.gz
    DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

if(top_level)
  include(package.cmake)
endif()
