# The Debian package. The extension must have been built by make.
find_program(PG_CONFIG pg_config)
execute_process(COMMAND ${PG_CONFIG} --version OUTPUT_VARIABLE pg_version)
string(REGEX MATCH "[0-9]+" pg_major "${pg_version}")

# These have fixed places, so only CPack installs them.
set(package_only COMPONENT package EXCLUDE_FROM_ALL)
install(CODE "execute_process(COMMAND make -s -C \"${PROJECT_SOURCE_DIR}\" install
  \"DESTDIR=\$ENV{DESTDIR}\" COMMAND_ERROR_IS_FATAL ANY)" ${package_only})
install(FILES pg_dag_relay.service DESTINATION /lib/systemd/system ${package_only})
install(FILES relay.yaml DESTINATION /etc/pg_dag ${package_only})
install(DIRECTORY ../docs ../examples DESTINATION ${CMAKE_INSTALL_DOCDIR} ${package_only})
install(FILES ../README.md ../LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} ${package_only})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME pg-dag)
set(CPACK_PACKAGE_CONTACT "The pg_dag authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY
  "Dependency graphs in PostgreSQL, with an HTTP relay and dagctl")
set(CPACK_INSTALL_CMAKE_PROJECTS
  ${PROJECT_BINARY_DIR} pg_dag ALL /
  ${PROJECT_BINARY_DIR} pg_dag package /)
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_DEPENDS postgresql-${pg_major})
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/conffiles)
set(CPACK_OUTPUT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
include(CPack)
