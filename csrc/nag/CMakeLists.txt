# Only these entry points depend on the width of Integer, so both widths share every other object.
function(fw_add_integer_width name bits)
  fw_add_entry_points(fw_nag${bits} call.c g07bec.c g07bef.c)
  target_compile_definitions(fw_nag${bits} PRIVATE ${ARGN})
  fw_add_libraries(${name} PARTS fw_core fw_api fw_nag${bits} DEFINITIONS ${ARGN})

  # The module ships as source, because a compiled one suits only the compiler that made it.
  configure_file(nag_library.f90.in int${bits}/nag_library.f90 @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/int${bits}/nag_library.f90
    DESTINATION ${CMAKE_INSTALL_DATADIR}/fastweibull/int${bits})
endfunction()

fw_add_integer_width(fastweibull 32)
fw_add_integer_width(fastweibull_int64 64 FASTWEIBULL_INT64)
