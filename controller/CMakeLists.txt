find_package(LibArchive REQUIRED)

prefetchlab_library(controller report advice CLI11::CLI11)
target_link_libraries(controller PRIVATE absl::strings LibArchive::LibArchive)
set_source_files_properties(command.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(prefetchlab main.cpp)
target_link_libraries(prefetchlab PRIVATE controller)
set_target_properties(prefetchlab PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
