#include "base/jail.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "proxies/proxy.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::proxies {
namespace {

constexpr std::uint64_t least_varnish_storage = 1 << 20;

constexpr auto varnish_config = R"(# Made by prefetchlab.
vcl 4.1;
import std;

# Every miss goes to the shadow origin.
{backends}
{more}

sub vcl_recv {{
  # Varnish refuses a 206 that no range asked for, which is how an uncacheable one is replayed.
  if (req.http.X-Prefetchlab-Reply ~ "status=206") {{ set req.http.Range = "bytes=0-"; }}
  # A request that no cache may answer must not wait for another's fetch.
  if ({passes}) {{ return (pass); }}
  # Varnish revalidates only what has expired, so a refresh fetches all of the object.
  if (req.http.Cache-Control == "{refresh}") {{ set req.hash_always_miss = true; }}
}}

sub vcl_deliver {{
  # For the feed. What varnishncsa gives as the path of an absolute URL differs between versions.
  std.log("url:http://" + req.http.Host + req.url);
  if (obj.hits > 0 && obj.ttl <= 0s && obj.grace > 0s) {{ set resp.http.{stale_header} = "1"; }}
}}

sub vcl_backend_fetch {{
{sites}}}

sub vcl_backend_response {{
  # Varnish breaks off a fetch for which it finds no room.
  if (beresp.http.Cache-Control ~ "private|no-store" ||
      std.integer(beresp.http.Content-Length, 0) > {largest}) {{
    # The usual two minutes without joining would be hours of the log's time.
    set beresp.ttl = 0s;
    set beresp.keep = 0s;
    set beresp.uncacheable = true;
  }} else if (beresp.ttl <= 0s) {{
    # The warm-up brings copies that are stale when they arrive, and one that was never fresh is not revalidated.
    set beresp.ttl = 0.001s;
  }}
  return (deliver);
}}
)";

// Varnish logs to shared memory, which only a process of the same jail can read.
constexpr auto varnish_script = R"(# Made by prefetchlab. {folder} is this folder, as Varnish sees it.
PATH=$PATH:/usr/sbin
# Varnish runs the program that it compiles, and Docker Swarm mounts no memory that allows that.
state=/dev/shm/varnish
if findmnt --noheadings --output OPTIONS --target /dev/shm | tail -n 1 | grep -q noexec; then
  state=/var/tmp/varnish
  rm -rf $state
fi
varnishncsa -n $state -t off -w {folder}/access.log &
{feed}
# A stale copy is kept for revalidation, and served only if the origin allows it. A log record has room for
# the longest URL.
exec varnishd -F -j none -T none -n $state -a {listen} -f {folder}/varnish.vcl \
  -s malloc,{storage} -p shortlived=0 -p nuke_limit=1000000 -p lru_interval=0 \
  -p default_grace=0 -p default_keep=315360000 -p vsl_reclen=8192 \
  -p connect_timeout=60 -p timeout_idle=60 -p listen_depth=4096
)";

std::string varnish_feed(const Endpoint& feed) {
  return fmt::format(
      "varnishncsa -n $state -t off -F '%{{From}}i\t%{{{}}}i\t%{{{}}}i\t%{{{}}}i\t%m\t%s\t"
      "%{{Content-Length}}o\t%{{Cache-Control}}o\t%{{VCL_Log:url}}x' |\n  {} &",
      wire::client_header, wire::time_header, wire::destination_header, feed_sender(feed));
}

ProxyLaunch launch_varnish(const ProxySetup& setup) {
  const bool caches = setup.cache_bytes > 0;
  if (caches && setup.cache_bytes < least_varnish_storage) {
    throw InputError("cache-size: Varnish takes no cache of {}; give it at least 1MB, or 0 for none",
                     format_size(setup.cache_bytes));
  }
  std::string backends;
  std::string sites;
  for (const auto& origin : setup.origins()) {
    backends += fmt::format("backend {} {{ .host = \"{}\"; .port = \"{}\"; }}\n", origin.name,
                            origin.endpoint.address, origin.endpoint.port);
    if (origin.hosts.empty()) continue;
    // A branch for each of thousands of sites would keep the C compiler busy for long.
    sites += fmt::format(
        "  if (std.strstr(\" {} \", \" \" + regsub(bereq.http.Host, \":.*\", \"\") + \" \")) {{\n"
        "    set bereq.backend = {};\n  }}\n",
        join(origin.hosts, " "), origin.name);
  }
  const auto config =
      fmt::format(varnish_config, fmt::arg("backends", backends), fmt::arg("sites", sites),
                  fmt::arg("refresh", wire::refresh_directive), fmt::arg("stale_header", wire::stale_header),
                  fmt::arg("passes", caches ? "req.http.Cache-Control == \"no-store\"" : "true"),
                  fmt::arg("largest", varnish_type().cache_size({setup.cache_bytes}).largest),
                  fmt::arg("more", join(setup.more_config, "\n")));
  const auto script =
      fmt::format(varnish_script, fmt::arg("folder", jail_folder), fmt::arg("listen", setup.listen.text()),
                  fmt::arg("storage", std::max(setup.cache_bytes, least_varnish_storage)),
                  fmt::arg("feed", setup.feed ? varnish_feed(*setup.feed) : ""));
  return {{{"varnish.vcl", config}, {"start.sh", script}}, {"sh", fmt::format("{}/start.sh", jail_folder)}};
}

}  // namespace

ProxyType varnish_type() {
  return {.name = "varnish",
          .version_command = {"varnishd", "-V"},
          .package = "varnish",
          .launch = launch_varnish,
          .overhead = 400,
          .largest_share = 0.5,
          .refreshes_whole = true,
          .serves_stale = true,
          .caveats = {whole_fetch_caveat("Varnish")}};
}

}  // namespace prefetchlab::proxies
