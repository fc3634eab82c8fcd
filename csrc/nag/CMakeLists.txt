fw_add_entry_points(fw_nag call.c)

# Our own entry points are the shim, compiled against our headers. Nothing else depends on the width of Integer.
function(fw_add_integer_width name bits)
  fw_add_entry_points(fw_nag${bits} nag_shim.c)
  set_target_properties(fw_nag${bits} PROPERTIES C_VISIBILITY_PRESET default)
  target_compile_definitions(fw_nag${bits} PRIVATE FASTWEIBULL_OWN_HEADERS ${ARGN})
  fw_add_libraries(${name} PARTS fw_core fw_api fw_nag REPLACEABLE fw_nag${bits} DEFINITIONS ${ARGN})

  # The module ships as source, because a compiled one suits only the compiler that made it.
  configure_file(nag_library.f90.in int${bits}/nag_library.f90 @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/int${bits}/nag_library.f90
    DESTINATION ${CMAKE_INSTALL_DATADIR}/fastweibull/int${bits})
endfunction()

fw_add_integer_width(fastweibull 32)
fw_add_integer_width(fastweibull_int64 64 FASTWEIBULL_INT64)

# The installed shim has call.h pasted in, so that it is one file and needs none of our include flags.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS call.h nag_shim.c)
file(READ call.h declarations)
file(READ nag_shim.c shim)
string(REPLACE "#include \"nag/call.h\"\n" "${declarations}" shim "${shim}")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/installed/nag_shim.c "${shim}")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/installed/nag_shim.c DESTINATION ${CMAKE_INSTALL_DATADIR}/fastweibull)
