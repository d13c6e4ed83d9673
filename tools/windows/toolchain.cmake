# Cross-builds for 64-bit Windows, on the libraries that libraries.mk has made.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc-posix)
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++-posix)
set(CMAKE_RC_COMPILER x86_64-w64-mingw32-windres)
set(CMAKE_CROSSCOMPILING_EMULATOR wine)

get_filename_component(prefix ${CMAKE_CURRENT_LIST_DIR}/../../build-windows/libraries/prefix ABSOLUTE)
set(ENV{PKG_CONFIG_LIBDIR} ${prefix}/lib/pkgconfig)
set(ENV{PKG_CONFIG_PATH} "")
set(CMAKE_PREFIX_PATH ${prefix})

# Each file stands alone, with no DLL of the compiler's beside it.
foreach(kind EXE SHARED MODULE)
  set(CMAKE_${kind}_LINKER_FLAGS_INIT "-static -s -L\"${prefix}/lib\"")
endforeach()
