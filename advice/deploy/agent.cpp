#include "advice/deploy/deployment.hpp"
#include "advice/embedded_files.hpp"

namespace prefetchlab::advice {

Files agent_files(const std::string& command, const DeploySettings& settings) {
  return {{"agent-nginx.conf", std::string(agent_nginx_lines)},
          {"agent-squid.conf", std::string(agent_squid_lines)},
          {"INSTALL.txt", fmt::format(R"(Install

1. Copy this folder to {0}, add the line for your proxy, test its configuration, and reload it.

   nginx    In the http block:    include {0}/agent-nginx.conf;
   Squid    In squid.conf:        include {0}/agent-squid.conf

   Without it, the proxy may keep the 404 of a guess, and nginx answers refreshes from its old copy.

2. On the proxy's machine, with your own LOG, PROXY:PORT and SITE, see what the agent would fetch:

   {1} --dry-run

   If the proxy ends your site's TLS, give --proxy https://PROXY:PORT.

3. Start it without --dry-run. --max-rate and --budget bound what it adds to the origin's load, and its metrics
   show how many prefetches are used.

Undo

Stop the agent, and remove the line. What it has fetched expires like any other copy.
)",
                                      settings.folder, command)}};
}

}  // namespace prefetchlab::advice
