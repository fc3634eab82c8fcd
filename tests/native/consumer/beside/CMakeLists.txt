# A user's project that keeps another vendor's headers, and the library NAG_LIBRARY.
cmake_minimum_required(VERSION 3.20)
project(beside LANGUAGES C)
find_package(fastweibull 0.1 REQUIRED)

foreach(shim nag_shim nag_shim_static)
  add_executable(${shim} ../../callers/beside.c)
  target_link_libraries(${shim} PRIVATE ${NAG_LIBRARY} fastweibull::${shim})
endforeach()
