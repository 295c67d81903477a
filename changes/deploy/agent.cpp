#include "changes/deploy/deployment.hpp"
#include "changes/deploy/embedded_files.hpp"

namespace prefetchlab::changes {

Files agent_files(const std::string& command, const DeploySettings& settings) {
  return {{"agent-nginx.conf", std::string(agent_nginx_lines)},
          {"agent-squid.conf", std::string(agent_squid_lines)},
          {"INSTALL.txt", fmt::format(R"(Install

1. Copy this folder to {0}, add the line for your proxy, test its configuration, and reload it.

   nginx    In the http block:    include {0}/agent-nginx.conf;
   Squid    In squid.conf:        include {0}/agent-squid.conf

   Without it, the proxy may keep the 404 of a guess, and nginx answers refreshes from its old copy.

   For nginx, the file covers proxy_cache, fastcgi_cache (PHP), uwsgi_cache and scgi_cache. But a server or location
   block that has conditions of its own inherits none. Find those with:

   nginx -T | grep -E '^# configuration file|_cache_bypass|_no_cache'

   Add $prefetchlab_refresh to each *_cache_bypass line in such a block, and $prefetchlab_unwanted to each *_no_cache:

   fastcgi_cache_bypass $skip_cache $prefetchlab_refresh;
   fastcgi_no_cache $skip_cache $prefetchlab_unwanted;

   Never add such a line to a block that has none. That block would lose the conditions that it inherits, and
   signed-in visitors could share cached pages.

   Where *_intercept_errors is on and an error_page is set for 404, nginx may keep the 404 of a guess all the same.
   Leave out --allow-guesses for such a site.

2. On the proxy's machine, with your own LOG, PROXY:PORT and SITE, see what the agent would fetch:

   {1} --dry-run

   If the proxy ends your site's TLS, give --proxy https://PROXY:PORT.

3. Start it without --dry-run. --max-rate and --budget bound what it adds to the origin's load, and its metrics
   show how many prefetches are used.

Undo

Stop the agent, and remove the line and any variables that you added. What it has fetched expires like any other copy.
)",
                                      settings.folder, command)}};
}

}  // namespace prefetchlab::changes
