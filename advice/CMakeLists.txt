prefetchlab_library(advice simulator)

# The program carries these files within it.
foreach(file scenarios/site.toml scenarios/cdn.toml scenarios/office.toml deploy/beacon.js
             deploy/agent-nginx.conf deploy/agent-squid.conf)
  cmake_path(GET file STEM name)
  file(READ ${file} ${name})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
endforeach()
file(CONFIGURE OUTPUT embedded_files.cpp @ONLY CONTENT [[
#include "advice/embedded_files.hpp"
const std::array<prefetchlab::advice::ScenarioFile, 3> prefetchlab::advice::scenario_files{
    {{"site", R"toml(@site@)toml"}, {"cdn", R"toml(@cdn@)toml"}, {"office", R"toml(@office@)toml"}}};
const std::string_view prefetchlab::advice::beacon_script = R"js(@beacon@)js";
const std::string_view prefetchlab::advice::agent_nginx_lines = R"conf(@agent-nginx@)conf";
const std::string_view prefetchlab::advice::agent_squid_lines = R"conf(@agent-squid@)conf";
]])
target_sources(advice PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
