# Making the core and its public entry points into shared and static libraries.

if(SKBUILD)
  # fastweibull/_config.py knows this layout.
  set(CMAKE_INSTALL_INCLUDEDIR fastweibull/native/include)
  set(CMAKE_INSTALL_LIBDIR fastweibull/native/lib)
  set(CMAKE_INSTALL_BINDIR fastweibull/native/bin)
  set(CMAKE_INSTALL_DATADIR fastweibull/native/share)
else()
  include(GNUInstallDirs)
endif()

# A folder of our own, so that our nag.h never shadows NAG's for a program that did not ask.
set(FW_HEADER_DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/fastweibull)
set(FW_HEADER_SOURCE ${PROJECT_SOURCE_DIR}/csrc/include)
install(DIRECTORY ${FW_HEADER_SOURCE}/ DESTINATION ${FW_HEADER_DESTINATION})

# Objects that implement the public headers, built with the core's own options.
function(fw_add_entry_points name)
  add_library(${name} OBJECT ${ARGN})
  target_include_directories(${name} PRIVATE ${FW_HEADER_SOURCE})
  target_compile_options(${name} PRIVATE $<TARGET_PROPERTY:fw_core,COMPILE_OPTIONS>)
  target_link_libraries(${name} PRIVATE fw_core)
endfunction()

# In an archive, hidden symbols still clash with a program's own. Linked into one object, they can be made
# local: Apple's linker does so unasked, and elsewhere objcopy does.
function(fw_prelink output parts objects)
  set(machine ${CMAKE_OSX_ARCHITECTURES})
  list(TRANSFORM machine PREPEND "-arch;")
  if(CMAKE_C_COMPILER_TARGET)
    list(APPEND machine --target=${CMAKE_C_COMPILER_TARGET})
  endif()
  if(WIN32) # whose objects record no visibility
    set(localise COMMAND ${CMAKE_OBJCOPY} --wildcard --localize-symbol=fw_* ${output})
  elseif(CMAKE_OBJCOPY AND NOT APPLE)
    set(localise COMMAND ${CMAKE_OBJCOPY} --localize-hidden ${output})
  endif()
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_C_COMPILER} ${CMAKE_C_COMPILER_ARG1} ${machine} -r -nostdlib -o ${output} ${objects}
    ${localise}
    DEPENDS ${parts} ${objects}
    COMMAND_EXPAND_LISTS VERBATIM
  )
endfunction()

# Adds the targets `name` and `name`_static, from the object libraries PARTS and REPLACEABLE. The last is a
# member of its own in the archive, so that a program may define its symbols instead. Callers get DEFINITIONS.
function(fw_add_libraries name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "REPLACEABLE" "PARTS;DEFINITIONS")
  list(TRANSFORM arg_PARTS REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)

  add_library(${name} SHARED ${objects} $<TARGET_OBJECTS:${arg_REPLACEABLE}>)
  if(WIN32)
    target_sources(${name} PRIVATE ${PROJECT_SOURCE_DIR}/cmake/exports.def)
  endif()
  if(NOT SKBUILD) # a versioned library needs symbolic links, which a wheel cannot hold
    set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
  endif()

  set(prelinked ${CMAKE_CURRENT_BINARY_DIR}/${name}-$<CONFIG>.o)
  fw_prelink(${prelinked} "${arg_PARTS}" "${objects}")
  add_library(${name}_static STATIC ${prelinked} $<TARGET_OBJECTS:${arg_REPLACEABLE}>)

  foreach(target ${name} ${name}_static)
    add_library(fastweibull::${target} ALIAS ${target})
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} LINKER_LANGUAGE C)
    target_link_libraries(${target} PRIVATE ${FW_SYSTEM_LIBRARIES})
    target_compile_definitions(${target} INTERFACE ${arg_DEFINITIONS})
    target_include_directories(${target} INTERFACE
      $<BUILD_INTERFACE:${FW_HEADER_SOURCE}> $<INSTALL_INTERFACE:${FW_HEADER_DESTINATION}>)
    install(TARGETS ${target} EXPORT fastweibull
      ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}
      LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}
      RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
  endforeach()
endfunction()
