find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy)

file(GLOB cython_sources CONFIGURE_DEPENDS fastweibull/_native/*.pyx fastweibull/_native/*.pxd fastweibull/_native/*.pxi)
add_custom_command(
  OUTPUT core.c
  COMMAND Python::Interpreter -m cython ${CMAKE_CURRENT_SOURCE_DIR}/fastweibull/_native/core.pyx -o core.c
  DEPENDS ${cython_sources}
  VERBATIM
)
python_add_library(core MODULE core.c WITH_SOABI)
target_link_libraries(core PRIVATE fw_core Python::NumPy)
target_compile_definitions(core PRIVATE NPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION)
if(MINGW AND CMAKE_SIZEOF_VOID_P EQUAL 8) # before 3.12, pyconfig.h defines this for MSVC alone
  target_compile_definitions(core PRIVATE MS_WIN64=)
endif()
install(TARGETS core DESTINATION fastweibull/_native)
