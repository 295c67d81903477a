#include <algorithm>

#include "base/jail.hpp"
#include "base/text.hpp"
#include "proxies/proxy.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::proxies {
namespace {

constexpr auto nginx_config = R"(# Made by prefetchlab. {folder} is this folder, as nginx sees it.
daemon off;
pid /dev/shm/nginx.pid;
error_log stderr warn;
# Each worker would have its own connections to the origin.
worker_processes 1;
events {{ worker_connections {connections}; }}

http {{
  client_body_temp_path /dev/shm/body;
  proxy_temp_path /dev/shm/proxy;
  fastcgi_temp_path /dev/shm/fastcgi;
  scgi_temp_path /dev/shm/scgi;
  uwsgi_temp_path /dev/shm/uwsgi;
  sendfile on;
  keepalive_requests 1000000;
  access_log {folder}/access.log;
{feed}
  # Every miss goes to the shadow origin.
{upstreams}  map_hash_bucket_size 512;
  map_hash_max_size 1048576;
  map $host $origin {{
    default origin0;
{sites}  }}
  proxy_http_version 1.1;
  proxy_redirect off;
  proxy_force_ranges on;

{cache}
  proxy_cache_key $http_host$request_uri;
  proxy_cache_revalidate on;
  # nginx has no way to revalidate a fresh copy, so a refresh fetches all of it.
  map $http_cache_control $refreshes {{ default 0; {refresh} 1; }}
  proxy_cache_bypass $refreshes;
  # This acts only on copies for which the origin allows it.
  proxy_cache_background_update on;
  map $upstream_cache_status $stale {{ default ""; STALE 1; UPDATING 1; }}
  add_header {stale_header} $stale;
  # A request waits for a fetch that is under way, however slow the link.
  proxy_cache_lock on;
  proxy_cache_lock_age 1h;
  proxy_cache_lock_timeout 1h;
  # The header of a cached copy holds its URL, and has to fit this buffer.
  proxy_buffer_size 8k;

  server {{
    listen {listen} backlog=4096;
    location / {{
      proxy_pass http://$origin;
      proxy_set_header Host $http_host;
      proxy_set_header Connection "";
      {more}
    }}
  }}
}}
)";

std::string nginx_cache(std::uint64_t bytes) {
  if (bytes == 0) return "";
  // A megabyte holds about 8,000 keys, and a copy takes at least a block of 4 KB. The spare keys are for
  // what comes in before the cache manager next looks.
  const auto key_megabytes = std::min<std::uint64_t>(16 + bytes / 4096 / 8000, 1024);
  return fmt::format(
      "  proxy_cache_path /dev/shm/cache keys_zone=copies:{}m max_size={} inactive=10y use_temp_path=off;\n"
      "  # A request that no cache may answer must not wait for another's fetch.\n"
      "  map $http_cache_control $zone {{ default copies; no-store off; }}\n"
      "  proxy_cache $zone;",
      key_megabytes, bytes);
}

std::string nginx_feed(const Endpoint& feed) {
  return fmt::format(
      "  log_format feed '$http_from\t{}\t{}\t{}\t$request_method\t$status\t$sent_http_content_length\t"
      "$sent_http_cache_control\thttp://$http_host$request_uri';\n"
      "  access_log syslog:server={},nohostname feed;\n",
      wire::nginx_variable(wire::client_header), wire::nginx_variable(wire::time_header),
      wire::nginx_variable(wire::destination_header), feed.text());
}

ProxyLaunch launch_nginx(const ProxySetup& setup) {
  std::string upstreams;
  std::string sites;
  for (const auto& origin : setup.origins()) {
    upstreams += fmt::format(
        "  upstream {} {{ server {} max_fails=0; keepalive 4096; keepalive_requests 1000000; }}\n",
        origin.name, origin.endpoint.text());
    // The backslash keeps a site named `default` or `include` from being read as that word. It is doubled,
    // or it would make an escape of a first letter n, r or t.
    for (const auto& host : origin.hosts) sites += fmt::format("    \\\\{} {};\n", host, origin.name);
  }
  const auto config = fmt::format(
      nginx_config, fmt::arg("folder", jail_folder), fmt::arg("listen", setup.listen.text()),
      fmt::arg("connections", proxy_descriptors()), fmt::arg("upstreams", upstreams),
      fmt::arg("sites", sites), fmt::arg("refresh", wire::refresh_directive),
      fmt::arg("stale_header", wire::stale_header), fmt::arg("cache", nginx_cache(setup.cache_bytes)),
      fmt::arg("feed", setup.feed ? nginx_feed(*setup.feed) : ""),
      fmt::arg("more", join(setup.more_config, "\n      ")));
  return {{{"nginx.conf", config}}, {"nginx", "-e", "stderr", "-p", jail_folder, "-c", "nginx.conf"}};
}

}  // namespace

ProxyType nginx_type() {
  return {
      .name = "nginx",
      .version_command = {"nginx", "-v"},
      .package = "nginx-light",
      .launch = launch_nginx,
      .block = 4096,
      .overhead = 640,
      .refreshes_whole = true,
      .serves_stale = true,
      .caveats = {"nginx checks only every 500 ms whether a fetch that a request waits for has ended, so a "
                  "late prefetch can be slower than a miss; a simulation leaves that out",
                  "nginx trims its cache to size only every 10 s, so it may hold more in between",
                  whole_fetch_caveat("nginx")}};
}

}  // namespace prefetchlab::proxies
