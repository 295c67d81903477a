#pragma once

#include <array>
#include <string_view>

namespace prefetchlab::advice {

struct ScenarioFile {
  std::string_view name;
  std::string_view text;
};

// CMakeLists.txt defines these, from scenarios/ and deploy/.
extern const std::array<ScenarioFile, 3> scenario_files;
extern const std::string_view beacon_script;
extern const std::string_view agent_nginx_lines;
extern const std::string_view agent_squid_lines;

}  // namespace prefetchlab::advice
