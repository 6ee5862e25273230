find_package(CLI11 REQUIRED)
find_package(CURL REQUIRED)

# Everything but the commands. As an archive it would let a function that is defined twice go
# unnoticed.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS base/*.cpp client/*.cpp workspace/*.cpp work/*.cpp)
add_library(dag_cli OBJECT ${sources})
compile_by_folder(dag_cli)
target_link_libraries(dag_cli PUBLIC dag_formats PRIVATE CURL::libcurl)
include(workspace/freecad/scripts.cmake)

file(GLOB commands CONFIGURE_DEPENDS commands/*.cpp)
add_executable(dagctl ${commands})
compile_by_folder(dagctl)
target_compile_definitions(dagctl PRIVATE PG_DAG_VERSION="${PROJECT_VERSION}")
# The commands leave the heavy work to the libraries, and optimising CLI11 is slow.
target_compile_options(dagctl PRIVATE -O0)
target_link_libraries(dagctl PRIVATE dag_cli CLI11::CLI11)
install(TARGETS dagctl)
