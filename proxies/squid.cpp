#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <sstream>

#include "base/jail.hpp"
#include "base/text.hpp"
#include "proxies/proxy.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::proxies {
namespace {

constexpr auto squid_config = R"(# Made by prefetchlab. {folder} is this folder, as Squid sees it.
http_port {listen}
visible_hostname proxy.prefetchlab.test

# Every miss goes to the shadow origin. Without the hosts file, Squid would still look each name up.
{peers}hosts_file {folder}/hosts
dns_nameservers 127.0.0.1
# The defaults of these two name the client, for which Squid would start a lookup at each new connection.
url_rewrite_extras "%>a"
store_id_extras "%>a"
server_pconn_for_nonretriable allow all
global_internal_static off

{cache}
# A request joins a fetch that is under way, and a fetch goes on when one of its clients hangs up.
collapsed_forwarding {joins}
quick_abort_min -1 KB
# Lifetimes shrink with the speed of the replay.
minimum_expiry_time 0 seconds

strip_query_terms off
cache_log {folder}/cache.log
pid_filename none
netdb_filename none
coredump_dir none
pinger_enable off
digest_generation off
shutdown_lifetime 0 seconds
max_filedescriptors {descriptors}


# The user's lines. Of two settings the later counts, but in a list the first rule that fits, and a cache_dir
# takes the settings above it.
{more}

{store}http_access allow all
never_direct allow all
# Squid would hand the 304 of a conditional request to the plain requests that have joined it.
acl conditional req_header If-Modified-Since .
collapsed_forwarding_access deny conditional
access_log stdio:{folder}/access.log
{feed}
)";

constexpr int squid_folders = 256;

constexpr auto squid_store =
    R"(# Squid evicts only once a second, and while a store is full it drops whatever was last used or fetched.
# So both stores have room to spare, and the cache's size is the mark to which the oldest copies are evicted.
maximum_object_size {bytes} bytes
maximum_object_size_in_memory {bytes} bytes
cache_mem {megabytes} MB
cache_replacement_policy {policy}
cache_swap_low {low}
cache_swap_high {high}
)";

constexpr auto squid_sites = R"(acl {name}_sites dstdomain -n -- "{folder}/{name}"
cache_peer_access {name} deny !{name}_sites
cache_peer_access origin0 deny {name}_sites
)";

/// Our names, and Squid's.
constexpr auto squid_policies = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"lru", "lru"}, {"lfuda", "heap LFUDA"}, {"gdsf", "heap GDSF"}, {"lru", "heap LRU"}});

std::optional<std::string> squid_eviction_in(std::string_view line) {
  std::istringstream stream{std::string(take_until(line, '#'))};
  const auto words = join({std::istream_iterator<std::string>(stream), {}}, " ");
  for (const auto& [ours, squids] : squid_policies) {
    if (words == fmt::format("cache_replacement_policy {}", squids)) return std::string(ours);
  }
  if (!words.starts_with("cache_replacement_policy")) return std::nullopt;
  throw InputError("Squid's policies are lru, heap LRU, heap LFUDA and heap GDSF");
}

std::uint64_t squid_megabytes(std::uint64_t bytes) { return (4 * bytes + (1 << 20) - 1) >> 20; }

std::string squid_cache_dir(std::uint64_t bytes) {
  return bytes == 0
             ? ""
             : fmt::format("cache_dir ufs /dev/shm/cache {} 1 {}\n", squid_megabytes(bytes), squid_folders);
}

std::string squid_cache(std::uint64_t bytes, std::string_view eviction) {
  if (bytes == 0) return "cache deny all\ncache_mem 0 MB\n";
  const auto policy =
      std::ranges::find(squid_policies, eviction, [](const auto& names) { return names.first; });
  const auto megabytes = squid_megabytes(bytes);
  const auto percent =
      std::max(1L, std::lround(100.0 * static_cast<double>(bytes) / static_cast<double>(megabytes << 20)));
  return fmt::format(squid_store, fmt::arg("bytes", bytes), fmt::arg("megabytes", megabytes),
                     fmt::arg("policy", policy->second), fmt::arg("low", percent),
                     fmt::arg("high", percent + 1));
}

std::string squid_feed(const Endpoint& feed) {
  return fmt::format(
      "logformat feed %{{From}}>h\t%{{{}}}>h\t%{{{}}}>h\t%{{{}}}>h\t%>rm\t%>Hs\t%{{Content-Length}}<h\t"
      "%{{Cache-Control}}<h\t%'>ru\n"
      "access_log udp://{} logformat=feed buffer-size=0KB on-error=drop\n",
      wire::client_header, wire::time_header, wire::destination_header, feed.text());
}

ProxyLaunch launch_squid(const ProxySetup& setup) {
  std::string hosts;
  for (const auto& host : setup.hosts) hosts += fmt::format("{} {}\n", setup.origin.address, host);
  // Without -d0, Squid 6 tells only its own log of a line that it passes over.
  ProxyLaunch launch{
      {{"hosts", hosts}},
      {"squid", "-N", "-d0", "-n", "prefetchlab", "-f", fmt::format("{}/squid.conf", jail_folder)}};
  for (int i = 0; i < squid_folders; ++i) launch.scratch_folders.push_back(fmt::format("cache/00/{:02X}", i));
  std::string peers;
  for (const auto& origin : setup.origins()) {
    peers +=
        fmt::format("cache_peer {} parent {} 0 no-query no-digest no-netdb-exchange originserver name={}\n",
                    origin.endpoint.address, origin.endpoint.port, origin.name);
    if (origin.hosts.empty()) continue;
    launch.files[origin.name] = join(origin.hosts, "\n") + "\n";
    peers += fmt::format(squid_sites, fmt::arg("name", origin.name), fmt::arg("folder", jail_folder));
  }
  launch.files["squid.conf"] = fmt::format(
      squid_config, fmt::arg("folder", jail_folder), fmt::arg("listen", setup.listen.text()),
      fmt::arg("peers", peers), fmt::arg("cache", squid_cache(setup.cache_bytes, setup.eviction)),
      fmt::arg("store", squid_cache_dir(setup.cache_bytes)),
      fmt::arg("joins", setup.cache_bytes > 0 ? "on" : "off"),
      fmt::arg("feed", setup.feed ? squid_feed(*setup.feed) : ""),
      fmt::arg("descriptors", proxy_descriptors()), fmt::arg("more", join(setup.more_config, "\n")));
  return launch;
}

}  // namespace

ProxyType squid_type() {
  return {.name = "squid",
          .version_command = {"squid", "-v"},
          .package = "squid",
          .launch = launch_squid,
          .block = 4096,
          .overhead = 400,
          .evictions = {"lru", "lfuda", "gdsf"},
          .evicts_every = 1s,
          .eviction_in = squid_eviction_in,
          .ignoring_mark = "is obsolete"};
}

}  // namespace prefetchlab::proxies
