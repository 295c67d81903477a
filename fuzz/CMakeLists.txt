# A project of its own, so that the default build needs no Clang. scripts/fuzz builds and runs it.
cmake_minimum_required(VERSION 3.25)
project(prefetchlab-fuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
# The library's checks catch an index beyond a view that is still within its buffer.
add_compile_definitions(_GLIBCXX_ASSERTIONS)
# Only GCC defines this by itself. Without it, the program's own operator new would replace the sanitizer's.
add_compile_definitions(__SANITIZE_ADDRESS__)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
# Clang raises this inside GCC 12's own stable_sort.
add_compile_options(-Wno-deprecated-declarations)
add_link_options(-fsanitize=fuzzer,address,undefined)
set(CMAKE_BUILD_TYPE Fuzz)

add_subdirectory(.. prefetchlab EXCLUDE_FROM_ALL)
find_package(CURL REQUIRED)
add_executable(fuzz main.cpp logs.cpp small_parsers.cpp ../advice/beacon.cpp ../advice/verify/page_scripts.cpp
  ../prefetch-agent/feed.cpp ../prefetch-agent/standalone/line_parser.cpp)
set_target_properties(fuzz PROPERTIES UNITY_BUILD ON)
target_link_libraries(fuzz PRIVATE site wire CURL::libcurl)
