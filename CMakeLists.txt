cmake_minimum_required(VERSION 3.20)
file(STRINGS src/fastweibull/__init__.py version_line REGEX "^__version__ = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")

set(use_mingw "The kernels need GCC or Clang. Put MinGW-w64 on PATH, and set CC=gcc and CMAKE_GENERATOR=Ninja.")
# pip's build names gcc, and without it project() would stop with no word of where to get one.
if(CMAKE_C_COMPILER AND (CMAKE_HOST_WIN32 OR CMAKE_SYSTEM_NAME STREQUAL Windows))
  list(GET CMAKE_C_COMPILER 0 compiler)
  find_program(FW_C_COMPILER ${compiler})
  if(NOT FW_C_COMPILER)
    message(FATAL_ERROR "${compiler} was not found. ${use_mingw}")
  endif()
endif()
project(fastweibull VERSION ${version} LANGUAGES C)
if(MSVC)
  message(FATAL_ERROR "${use_mingw}")
endif()

option(FASTWEIBULL_WERROR "Treat compiler warnings as errors" OFF)
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-lto) # whatever CFLAGS say: hiding an archive's private symbols needs machine code

# By name, since FindThreads would fail in a Fortran-only project that imports our targets.
if(NOT WIN32)
  set(FW_SYSTEM_LIBRARIES pthread m)
else()
  add_compile_definitions(__USE_MINGW_ANSI_STDIO=1) # C99's printf, whichever C runtime is linked
  add_link_options(-static) # so that our DLLs need none of MinGW's
endif()

add_subdirectory(csrc)
include(cmake/Libraries.cmake)
add_subdirectory(csrc/api)
add_subdirectory(csrc/nag)
if(SKBUILD)
  add_subdirectory(src)
else()
  include(cmake/Package.cmake)
endif()
