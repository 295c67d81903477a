#pragma once

#include <string_view>

namespace prefetchlab::changes {

// CMakeLists.txt defines these, from the files of this folder.
extern const std::string_view beacon_script;
extern const std::string_view agent_nginx_lines;
extern const std::string_view agent_squid_lines;
/// With words in capitals for its two settings.
extern const std::string_view make_webp_script;

}  // namespace prefetchlab::changes
