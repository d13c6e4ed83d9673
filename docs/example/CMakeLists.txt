cmake_minimum_required(VERSION 3.18)
project(chord C)

if(PIANO_URL) # build the library from a git repository
  include(FetchContent)
  FetchContent_Declare(modalpiano GIT_REPOSITORY ${PIANO_URL} GIT_TAG ${PIANO_TAG})
  FetchContent_MakeAvailable(modalpiano)
else() # use the installed one
  find_package(modalpiano 0.1 REQUIRED)
endif()

add_executable(chord chord.c)
target_link_libraries(chord PRIVATE modalpiano::modalpiano)
