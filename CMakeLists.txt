cmake_minimum_required(VERSION 3.25)
project(prefetchlab VERSION 0.2.0 LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# A folder is compiled as one unit, which makes a first build several times faster. So names in unnamed
# namespaces have to differ within a folder. Turn it off for quick rebuilds while you edit.
option(CMAKE_UNITY_BUILD "Compile each folder as one unit" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

option(PREFETCHLAB_WERROR "Treat compiler warnings as errors" OFF)
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers)
# GCC raises the first on any source that a unit includes, and the second falsely inside Abseil.
add_compile_options("$<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage;-Wno-maybe-uninitialized>")
if(PREFETCHLAB_WERROR)
  add_compile_options(-Werror)
endif()

option(PREFETCHLAB_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
if(PREFETCHLAB_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=address,undefined)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -DNDEBUG")
endif()

add_compile_definitions(PREFETCHLAB_VERSION="${PROJECT_VERSION}")

include(cmake/dependencies.cmake)

# Makes the current folder, with its sub-folders, one library. The arguments are what it links.
function(prefetchlab_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PUBLIC ${ARGN})
endfunction()

# Adds a source to a library, in which each @NAME@ stands for the text of the file whose stem is NAME. The
# program then carries those files within it. The last arguments are the files.
function(prefetchlab_embed library source)
  foreach(file IN LISTS ARGN)
    cmake_path(GET file STEM name)
    file(READ ${file} ${name})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  endforeach()
  set(output ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT "${source}")
  target_sources(${library} PRIVATE ${output})
  set_source_files_properties(${output} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# Bottom up: a folder uses only folders above it in this list.
add_subdirectory(base)
add_subdirectory(trace)
add_subdirectory(cache)
add_subdirectory(browser)
add_subdirectory(wire)
add_subdirectory(site)
add_subdirectory(results)
add_subdirectory(netem)
add_subdirectory(shadowfs)
add_subdirectory(prefetch-agent)
add_subdirectory(loadgen)
add_subdirectory(proxies)
add_subdirectory(experiment)
add_subdirectory(changes)
add_subdirectory(simulator)
add_subdirectory(advice)
add_subdirectory(report)
add_subdirectory(controller)

# GCC stops inlining once a unit has grown by 40%, which in a whole folder leaves out what hot loops need.
foreach(library trace cache browser site shadowfs prefetch-agent simulator)
  target_compile_options(${library} PRIVATE "$<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=100;--param=max-inline-insns-single=200;--param=max-inline-insns-auto=30>")
endforeach()

add_subdirectory(packaging)
add_subdirectory(bench EXCLUDE_FROM_ALL)

enable_testing()
add_subdirectory(tests EXCLUDE_FROM_ALL)
