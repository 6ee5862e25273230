# The readers and the merge planner. They link no network library.
find_package(Boost 1.81 REQUIRED COMPONENTS json)
find_package(OpenSSL REQUIRED)
find_package(pugixml REQUIRED)
find_package(yaml-cpp REQUIRED)
# libzip's CMake files on Debian 12 need programs that its -dev package does not install.
find_package(PkgConfig REQUIRED)
pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(dag_formats STATIC ${sources})
compile_by_folder(dag_formats)
target_link_libraries(dag_formats
  PUBLIC dag_common Boost::json
  PRIVATE OpenSSL::Crypto PkgConfig::toml PkgConfig::zip pugixml::pugixml yaml-cpp)
