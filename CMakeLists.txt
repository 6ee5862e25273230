# The programs and the unit tests. The extension itself is built by the PGXS Makefile.
cmake_minimum_required(VERSION 3.25)
if(POLICY CMP0167)
  # Use the configuration that Boost installs.
  cmake_policy(SET CMP0167 NEW)
endif()
file(STRINGS pg_dag.control version_line REGEX "^default_version")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(pg_dag VERSION ${version} LANGUAGES CXX)

option(PG_DAG_TESTS "Build the unit tests" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
add_compile_options(-Wall -Wextra)

include(GNUInstallDirs)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME tools)
find_package(Boost 1.81 REQUIRED)

# Most of the time of the compiler, and of clang-tidy, goes to the libraries' headers. So the files
# of a folder are compiled as one, and their private names must differ.
function(compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # It takes each of those files for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME name)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${name})
  endforeach()
endfunction()

file(GLOB core_sources CONFIGURE_DEPENDS src/core/*/*.cpp)
add_library(dag_core STATIC ${core_sources})
compile_by_folder(dag_core)
target_include_directories(dag_core PUBLIC src)
target_link_libraries(dag_core PUBLIC Boost::headers)

add_subdirectory(src/common)
add_subdirectory(src/formats)
add_subdirectory(src/cli)
add_subdirectory(src/relay)
add_subdirectory(src/viewer)
add_subdirectory(packaging)

if(PG_DAG_TESTS)
  enable_testing()
  add_subdirectory(test/unit)
endif()
