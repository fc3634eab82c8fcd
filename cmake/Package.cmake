# The files by which find_package and pkg-config find an installation, wherever it has been moved.
include(CMakePackageConfigHelpers)

set(package_destination ${CMAKE_INSTALL_LIBDIR}/cmake/fastweibull)
configure_package_config_file(cmake/fastweibull-config.cmake.in fastweibull-config.cmake
  INSTALL_DESTINATION ${package_destination} PATH_VARS CMAKE_INSTALL_DATADIR)
write_basic_package_version_file(fastweibull-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT fastweibull NAMESPACE fastweibull:: FILE fastweibull-targets.cmake
  DESTINATION ${package_destination})
install(
  FILES ${PROJECT_BINARY_DIR}/fastweibull-config.cmake ${PROJECT_BINARY_DIR}/fastweibull-config-version.cmake
  DESTINATION ${package_destination}
)

function(fw_install_pkg_config name bits flags)
  set(here ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH includedir ${here} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  file(RELATIVE_PATH datadir ${here} ${CMAKE_INSTALL_FULL_DATADIR})
  list(TRANSFORM FW_SYSTEM_LIBRARIES PREPEND -l OUTPUT_VARIABLE system_flags)
  list(JOIN system_flags " " system_flags)
  configure_file(cmake/fastweibull.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

fw_install_pkg_config(fastweibull 32 "")
fw_install_pkg_config(fastweibull_int64 64 -DFASTWEIBULL_INT64)
