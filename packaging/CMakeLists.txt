# The Debian packages. The extension must have been built by make.
set(pg_config "$ENV{PG_CONFIG}")
if(NOT pg_config)
  set(pg_config pg_config)
endif()
execute_process(COMMAND ${pg_config} --version OUTPUT_VARIABLE pg_version)
# Inline functions in a minor version's headers can call symbols that the one before lacks. So the
# package needs at least the version of the headers, which may be newer than pg_config.
execute_process(COMMAND ${pg_config} --includedir-server OUTPUT_VARIABLE pg_headers
  OUTPUT_STRIP_TRAILING_WHITESPACE)
if(EXISTS "${pg_headers}/pg_config.h")
  file(STRINGS "${pg_headers}/pg_config.h" pg_version REGEX "^#define PG_VERSION ")
endif()
string(REGEX MATCH "[0-9]+" pg_major "${pg_version}")
string(REGEX MATCH "[0-9][0-9a-z.]*" pg_least "${pg_version}")
# Debian writes 18beta1 as 18~beta1.
string(REGEX REPLACE "([a-z]+)" "~\\1" pg_least "${pg_least}")

# Debian 13 moved the units under /usr.
cmake_host_system_information(RESULT codename QUERY DISTRIB_VERSION_CODENAME)
if(codename STREQUAL bookworm)
  set(units /lib/systemd/system)
else()
  set(units /usr/lib/systemd/system)
endif()

# These have fixed places, so only CPack installs them.
install(CODE "execute_process(COMMAND make -s -C \"${PROJECT_SOURCE_DIR}\" install-strip
  \"DESTDIR=\$ENV{DESTDIR}\" COMMAND_ERROR_IS_FATAL ANY)" COMPONENT extension EXCLUDE_FROM_ALL)
set(tools_only COMPONENT tools EXCLUDE_FROM_ALL)
install(FILES pg_dag_relay.service DESTINATION ${units} ${tools_only})
install(FILES relay.yaml DESTINATION /etc/pg_dag ${tools_only})
install(DIRECTORY ../src/addon/ DESTINATION share/freecad/Mod/pg_dag ${tools_only}
  PATTERN __pycache__ EXCLUDE)

# package(COMPONENT NAME SUMMARY)
macro(package component name summary)
  string(TOUPPER ${component} upper)
  set(CPACK_DEBIAN_${upper}_PACKAGE_NAME ${name})
  set(CPACK_DEBIAN_${upper}_DESCRIPTION "${summary}")
  install(FILES ../LICENSE RENAME copyright DESTINATION share/doc/${name}
    COMPONENT ${component} EXCLUDE_FROM_ALL)
endmacro()
package(extension postgresql-${pg_major}-pg-dag "The extension, for PostgreSQL ${pg_major}.")
package(tools pg-dag-tools
  "The HTTP relay with its viewer, dagctl and the FreeCAD add-on. They need no local server.")
# CPack gives a component named "all" every file.
package(both pg-dag "Depends on the extension and the programs.")
install(DIRECTORY ../docs ../examples DESTINATION share/doc/postgresql-${pg_major}-pg-dag
  COMPONENT extension EXCLUDE_FROM_ALL)

set(CPACK_DEBIAN_EXTENSION_PACKAGE_DEPENDS "postgresql-${pg_major} (>= ${pg_least})")
set(CPACK_DEBIAN_TOOLS_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/conffiles)
set(CPACK_DEBIAN_BOTH_PACKAGE_DEPENDS
  "postgresql-${pg_major}-pg-dag (>= ${PROJECT_VERSION}), pg-dag-tools (>= ${PROJECT_VERSION})")
# Before 0.2.0, pg-dag had all the files itself.
foreach(component EXTENSION TOOLS)
  set(CPACK_DEBIAN_${component}_PACKAGE_BREAKS "pg-dag (<< 0.2.0)")
  set(CPACK_DEBIAN_${component}_PACKAGE_REPLACES "pg-dag (<< 0.2.0)")
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL extension tools both)
set(CPACK_PACKAGE_CONTACT "The pg_dag authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Dependency graphs in PostgreSQL")
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_OUTPUT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
include(CPack)
