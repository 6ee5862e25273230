find_package(CLI11 REQUIRED)
find_package(CURL REQUIRED)

# Everything but the command line, so that the fuzzers can link it. As an archive it would let
# a function that is defined twice go unnoticed.
file(GLOB sources CONFIGURE_DEPENDS */*.cpp */*/*.cpp)
file(GLOB arguments CONFIGURE_DEPENDS arguments/*.cpp)
list(REMOVE_ITEM sources ${arguments})
add_library(dag_cli OBJECT ${sources})
compile_by_folder(dag_cli)
target_link_libraries(dag_cli PUBLIC dag_formats PRIVATE CURL::libcurl)
include(workspace/freecad/scripts.cmake)

add_executable(dagctl main.cpp ${arguments})
# CLI11 is parsed once.
set_target_properties(dagctl PROPERTIES UNITY_BUILD ON)
target_compile_definitions(dagctl PRIVATE PG_DAG_VERSION="${PROJECT_VERSION}")
# It runs once, and optimising CLI11 is slow.
target_compile_options(dagctl PRIVATE -O0)
target_link_libraries(dagctl PRIVATE dag_cli CLI11::CLI11)
install(TARGETS dagctl)
