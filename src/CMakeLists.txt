add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    $<$<BOOL:${MODALPIANO_WERROR}>:-Werror>)
# These let loops vectorise without changing any result that we use.
add_compile_options(-fno-math-errno -fno-trapping-math $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)
# A project that embeds us and names no build type still needs a piano that keeps up.
add_compile_options($<$<CONFIG:>:-O3>)

pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)
find_library(FFTW_THREADS fftw3f_threads HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)

# FFTW keeps pointers into its shared threads library, which must therefore never be unloaded.
if(NOT WIN32 AND NOT APPLE)
  set(never_unload LINKER:-z,nodelete)
endif()

function(sources_in variable)
  list(TRANSFORM ARGN APPEND "/*.c")
  file(GLOB found CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# The library. The program and the tests link its objects, to reach beyond the public header.
sources_in(core_sources base dsp preset soundboard source modal commuted layer effects midi engine)
if(WIN32)
  list(APPEND core_sources platform/windows.c platform/windows_files.c)
else()
  list(APPEND core_sources platform/posix.c)
endif()
list(FILTER core_sources EXCLUDE REGEX "kernels_(sse2|avx2|avx512|neon)\\.c$")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  list(APPEND core_sources dsp/kernels_sse2.c dsp/kernels_avx2.c dsp/kernels_avx512.c)
  set_source_files_properties(dsp/kernels_avx2.c PROPERTIES
    COMPILE_OPTIONS "-mavx2;-mfma;-ffp-contract=fast")
  set_source_files_properties(dsp/kernels_avx512.c PROPERTIES
    COMPILE_OPTIONS "-mavx512f;-mfma;-mprefer-vector-width=512;-ffp-contract=fast")
  # Instrumented, each takes a minute to compile. The SSE2 kernels are the same source, and stay so.
  if(MODALPIANO_SANITIZE MATCHES "address")
    set_property(SOURCE dsp/kernels_avx2.c dsp/kernels_avx512.c APPEND PROPERTY
      COMPILE_OPTIONS -fno-sanitize=all)
  endif()
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  list(APPEND core_sources dsp/kernels_neon.c)
  set_source_files_properties(dsp/kernels_neon.c PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast")
endif()

file(GLOB presets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/presets/*.piano)
add_custom_command(OUTPUT builtin_presets.c
  COMMAND ${CMAKE_COMMAND} "-DFILES=${presets}" -DOUTPUT=builtin_presets.c
          -P ${CMAKE_CURRENT_SOURCE_DIR}/preset/embed.cmake
  DEPENDS ${presets} preset/embed.cmake VERBATIM)

# GCC would clear and copy each block with `rep` instructions, which take longer to start than to run.
# The kernels' blocks are meant for registers, from which this would keep them.
if(CMAKE_C_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64"
   AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  set(strategy vector_loop:1024:noalign,libcall:-1:noalign)
  set(plain_sources ${core_sources})
  list(FILTER plain_sources EXCLUDE REGEX "kernels_")
  set_property(SOURCE ${plain_sources} APPEND PROPERTY
    COMPILE_OPTIONS -mmemset-strategy=${strategy} -mmemcpy-strategy=${strategy})
endif()
add_library(modalpiano_core OBJECT ${core_sources} builtin_presets.c)
target_include_directories(modalpiano_core PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(modalpiano_core PRIVATE MODALPIANO_VERSION="${PROJECT_VERSION}")
target_link_libraries(modalpiano_core PUBLIC ${FFTW_THREADS} PkgConfig::FFTW Threads::Threads m)

# The program cannot do without libsndfile. The library needs it only for soundboard.file.
pkg_check_modules(SNDFILE IMPORTED_TARGET sndfile)
if(SNDFILE_FOUND AND MODALPIANO_SNDFILE)
  target_link_libraries(modalpiano_core PUBLIC PkgConfig::SNDFILE)
  set_source_files_properties(preset/recording.c PROPERTIES
    COMPILE_DEFINITIONS MODALPIANO_HAS_SNDFILE)
endif()

add_library(modalpiano SHARED)
add_library(modalpiano::modalpiano ALIAS modalpiano)
target_link_libraries(modalpiano PRIVATE modalpiano_core)
target_include_directories(modalpiano PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(modalpiano PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
target_link_options(modalpiano PRIVATE ${never_unload})

if(MODALPIANO_LV2 OR MODALPIANO_CLAP OR MODALPIANO_VST3)
  add_subdirectory(plugin)
endif()

if(NOT MODALPIANO_PROGRAM)
  return()
endif()

# Everything of the program but its command line, so that the tests can link it.
pkg_check_modules(SNDFILE REQUIRED IMPORTED_TARGET sndfile)
pkg_check_modules(CMINPACK REQUIRED IMPORTED_TARGET cminpack)
pkg_check_modules(RTAUDIO REQUIRED IMPORTED_TARGET rtaudio>=5.2)
pkg_check_modules(RTMIDI REQUIRED IMPORTED_TARGET rtmidi>=5)
string(REGEX MATCH "^[0-9]+" rtaudio_major ${RTAUDIO_VERSION}) # its C header does not say
set_source_files_properties(live/audio_devices.c PROPERTIES
  COMPILE_DEFINITIONS RTAUDIO_MAJOR=${rtaudio_major})
sources_in(app_sources io fit fit/library fit/transcription bench touch takes transport deck live
           desktop)
list(FILTER app_sources EXCLUDE REGEX "/jack_(server|absent)\\.c$")
add_library(modalpiano_app STATIC ${app_sources})
target_link_libraries(modalpiano_app PUBLIC modalpiano_core PkgConfig::SNDFILE PkgConfig::CMINPACK)
target_link_libraries(modalpiano_app PRIVATE PkgConfig::RTAUDIO PkgConfig::RTMIDI)
target_link_libraries(modalpiano_app PRIVATE ${CMAKE_DL_LIBS})
include(panel/panel.cmake)

# web/Makefile builds these for WebAssembly. This target only tells the linter how to read them.
sources_in(web_sources web)
add_library(modalpiano_web OBJECT EXCLUDE_FROM_ALL ${web_sources} platform/wasm.c)
target_link_libraries(modalpiano_web PRIVATE modalpiano_app)

sources_in(cli_sources cli)
add_executable(modalpiano_program ${cli_sources})
target_link_libraries(modalpiano_program PRIVATE modalpiano_app)
set_target_properties(modalpiano_program PROPERTIES OUTPUT_NAME modalpiano)

if(WIN32)
  target_sources(modalpiano_app PRIVATE
    platform/windows_program.c platform/windows_library_fixes.c live/jack_absent.c)
  target_link_libraries(modalpiano_app PRIVATE avrt ole32 shell32 ws2_32)
  target_link_options(modalpiano_app PUBLIC LINKER:--wrap=sf_open)
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
  pkg_check_modules(JACK REQUIRED IMPORTED_TARGET jack)
  pkg_check_modules(ALSA REQUIRED IMPORTED_TARGET alsa)
  pkg_check_modules(PULSE REQUIRED libpulse)
  target_sources(modalpiano_app PRIVATE platform/posix_program.c live/jack_server.c)
  target_link_libraries(modalpiano_app PRIVATE PkgConfig::JACK)
  target_sources(modalpiano_program PRIVATE platform/posix_library_fixes.c)
  target_include_directories(modalpiano_program PRIVATE ${PULSE_INCLUDE_DIRS})
  target_link_libraries(modalpiano_program PRIVATE PkgConfig::ALSA PkgConfig::JACK ${CMAKE_DL_LIBS})
else()
  target_sources(modalpiano_app PRIVATE platform/posix_program.c live/jack_absent.c)
endif()
