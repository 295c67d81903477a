prefetchlab_library(changes experiment)
prefetchlab_embed(changes [[
#include "changes/deploy/embedded_files.hpp"
const std::string_view prefetchlab::changes::beacon_script = R"js(@beacon@)js";
const std::string_view prefetchlab::changes::agent_nginx_lines = R"conf(@agent-nginx@)conf";
const std::string_view prefetchlab::changes::agent_squid_lines = R"conf(@agent-squid@)conf";
const std::string_view prefetchlab::changes::make_webp_script = R"sh(@make-webp@)sh";
]] deploy/beacon.js deploy/make-webp.sh deploy/agent-nginx.conf deploy/agent-squid.conf)
