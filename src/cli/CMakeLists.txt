find_package(Boost 1.81 REQUIRED COMPONENTS json)
find_package(CLI11 REQUIRED)
find_package(CURL REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(pugixml REQUIRED)
find_package(yaml-cpp REQUIRED)
# libzip's CMake files on Debian 12 need programs that its -dev package does not install.
find_package(PkgConfig REQUIRED)
pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus)

# Everything but the command line, so that the fuzzers can link it. As an archive it would let
# a function that is defined twice go unnoticed.
file(GLOB sources CONFIGURE_DEPENDS */*.cpp */*/*.cpp ../formats/*/*.cpp ../formats/*/*/*.cpp)
file(GLOB arguments CONFIGURE_DEPENDS arguments/*.cpp)
list(REMOVE_ITEM sources ${arguments})
add_library(dag_cli OBJECT ${sources})
compile_by_folder(dag_cli)
target_link_libraries(dag_cli
  PUBLIC dag_common Boost::json
  PRIVATE CURL::libcurl OpenSSL::Crypto PkgConfig::toml PkgConfig::zip pugixml::pugixml yaml-cpp)
include(workspace/freecad/scripts.cmake)

add_executable(dagctl main.cpp ${arguments})
# CLI11 is parsed once.
set_target_properties(dagctl PROPERTIES UNITY_BUILD ON)
target_compile_definitions(dagctl PRIVATE PG_DAG_VERSION="${PROJECT_VERSION}")
# It runs once, and optimising CLI11 is slow.
target_compile_options(dagctl PRIVATE -O0)
target_link_libraries(dagctl PRIVATE dag_cli CLI11::CLI11)
install(TARGETS dagctl)
