# The Debian package that `cpack` makes. Its dependencies are read from the binaries.
set(CPACK_GENERATOR DEB)
if(NOT CPACK_PACKAGE_CONTACT)
  set(CPACK_PACKAGE_CONTACT "The modalpiano project")
endif()
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "physically modelled piano")
set(CPACK_PACKAGE_DESCRIPTION "\
A piano with no samples in it: hammers strike modelled strings, which drive a
soundboard. It plays live, renders MIDI files, and comes as a program,
plug-ins and a C library.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION sound)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS xdg-utils) # with which the menu entry opens a browser
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
if(MODALPIANO_LV2)
  set(CPACK_DEBIAN_PACKAGE_PROVIDES lv2-plugin)
endif()
include(CPack)
