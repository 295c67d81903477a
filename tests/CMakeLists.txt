find_package(GTest)
if(NOT GTest_FOUND)
  return()
endif()
include(GoogleTest)

# The tests spend their time in the libraries, so optimising them would only slow the build.
add_compile_options(-O0)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test-support STATIC ${support})
target_link_libraries(test-support PUBLIC base GTest::gmock GTest::gtest_main)
target_compile_definitions(test-support PRIVATE
  PREFETCHLAB_PROGRAM="$<TARGET_FILE:prefetchlab>" PREFETCHLAB_SOURCE="${PROJECT_SOURCE_DIR}")

# These have the machine to themselves, and time for several attempts. Heavy pages, sixteen containers or two
# labs under user-mode Linux do not keep time beside another test, and an engine has only one swarm.
set(alone "Agreement.*:Chromium/*:Compose.*:Swarm.*:NetemKernel.IsChosenForAWholeExperiment")

# Each other folder with sources is one program. It may use any library.
add_custom_target(tests DEPENDS prefetchlab manual)
file(GLOB entries RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *)
list(REMOVE_ITEM entries support)
foreach(folder IN LISTS entries)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(test-${folder} ${sources})
  target_link_libraries(test-${folder} PRIVATE test-support controller)
  add_dependencies(tests test-${folder})
  gtest_discover_tests(test-${folder} DISCOVERY_MODE PRE_TEST TEST_FILTER -${alone} PROPERTIES TIMEOUT 600
    ENVIRONMENT PREFETCHLAB_CACHE=0)
  if(folder MATCHES "^(e2e|lab)$")
    gtest_discover_tests(test-${folder} DISCOVERY_MODE PRE_TEST TEST_FILTER ${alone}
      PROPERTIES TIMEOUT 1200 RUN_SERIAL ON ENVIRONMENT PREFETCHLAB_CACHE=0)
  endif()
endforeach()

# The manual's example of a change is compiled as it stands there.
set(example_page ${PROJECT_SOURCE_DIR}/docs/adding-a-change.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${example_page})
file(READ ${example_page} page)
string(REGEX MATCH "```cpp\n([^`]*)```" block "${page}")
set(example "${CMAKE_MATCH_1}")
file(CONFIGURE OUTPUT example_change.cpp @ONLY CONTENT "@example@")
target_sources(test-changes PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/example_change.cpp)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/example_change.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
