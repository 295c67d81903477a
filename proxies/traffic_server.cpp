#include "base/jail.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "proxies/proxy.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::proxies {
namespace {

constexpr std::uint64_t least_traffic_server_storage = 128 << 20;

constexpr auto traffic_server_layout =
    R"(# Made by prefetchlab. {0} is this folder, as Traffic Server sees it.
prefix: /usr
exec_prefix: /usr
bindir: /usr/bin
sbindir: /usr/sbin
includedir: /usr/include
libdir: /usr/lib/trafficserver
libexecdir: /usr/lib/trafficserver/modules
sysconfdir: {0}
logdir: {0}
datadir: /dev/shm
localstatedir: /dev/shm
runtimedir: /dev/shm
cachedir: /dev/shm
)";

constexpr auto traffic_server_records = R"(# Made by prefetchlab.
CONFIG proxy.config.http.server_ports STRING {port}:ip-in={address}
CONFIG proxy.config.admin.user_id STRING #-1
CONFIG proxy.config.crash_log_helper STRING NULL
CONFIG proxy.config.diags.logfile.filename STRING stderr
CONFIG proxy.config.body_factory.template_sets_dir STRING /etc/trafficserver/body_factory
CONFIG proxy.config.net.connections_throttle INT {connections}
# Each thread would have its own connections to the origin.
CONFIG proxy.config.exec_thread.autoconfig INT 0
CONFIG proxy.config.exec_thread.limit INT 1
CONFIG proxy.config.exec_thread.affinity INT 0
CONFIG proxy.config.accept_threads INT 0
CONFIG proxy.config.net.defer_accept INT 0

# Every miss goes to the shadow origin, which parent.config names.
CONFIG proxy.config.url_remap.remap_required INT 0
CONFIG proxy.config.reverse_proxy.enabled INT 0
CONFIG proxy.config.http.no_dns_just_forward_to_parent INT 1
CONFIG proxy.config.http.uncacheable_requests_bypass_parent INT 0
CONFIG proxy.config.http.parent_proxy.self_detect INT 0
CONFIG proxy.config.http.parent_proxy.connect_attempts_timeout INT 60
CONFIG proxy.config.http.transaction_no_activity_timeout_out INT 60
CONFIG proxy.config.http.server_session_sharing.match STRING ip
CONFIG proxy.config.http.strict_uri_parsing INT 0
CONFIG proxy.config.dns.nameservers STRING 127.0.0.1
CONFIG proxy.config.dns.resolv_conf STRING NULL
CONFIG proxy.config.hostdb.host_file.path STRING NULL

CONFIG proxy.config.http.cache.http INT {caches}
CONFIG proxy.config.http.wait_for_cache INT {caches}
CONFIG proxy.config.http.cache.guaranteed_max_lifetime INT 2000000000
# This lets a refresh revalidate a fresh copy.
CONFIG proxy.config.http.cache.ignore_client_cc_max_age INT 0
# A request waits for a fetch that is under way, and a fetch goes on when its client hangs up.
CONFIG proxy.config.http.cache.open_write_fail_action INT 5
CONFIG proxy.config.http.cache.max_open_read_retries INT 6000
CONFIG proxy.config.http.cache.open_read_retry_time INT 10
CONFIG proxy.config.cache.read_while_writer.max_retries INT 6000
CONFIG proxy.config.cache.read_while_writer_retry.delay INT 5
CONFIG proxy.config.http.background_fill_active_timeout INT 0
CONFIG proxy.config.http.background_fill_completed_threshold FLOAT 0

CONFIG proxy.config.log.logging_enabled INT 0

{more}
)";

constexpr auto traffic_server_clients = R"(ip_allow:
  - apply: in
    ip_addrs: 0/0
    action: allow
    methods: ALL
)";

constexpr auto traffic_server_hooks =
    R"lua(-- Made by prefetchlab. Traffic Server holds its own logs back for a second or more.
local log = io.open("{folder}/access.log", "a")
local feed = {feed}

local function write(file, ...)
  file:write(...)
  file:flush()
end

-- It has taken the slashes that a path begins with for one.
function do_global_read_request()
  local dropped = tonumber(ts.client_request.header["{slashes}"] or 0)
  if dropped > 0 then ts.client_request.set_uri(string.rep("/", dropped) .. ts.client_request.get_uri()) end
  return 0
end

function do_global_txn_close()
  local status = ts.client_response.get_status()
  if not status then return 0 end
  local asked, sent = ts.client_request.header, ts.client_response.header
  local method, url = ts.client_request.get_method(), ts.client_request.get_url()
  local length = sent["Content-Length"] or "-"
  if feed then
    write(feed, table.concat({{
      asked["From"] or "-", asked["{client}"] or "-", asked["{time}"] or "-", asked["{destination}"] or "-",
      method, status, length, sent["Cache-Control"] or "-", url}}, "\t"), "\n")
  end
  write(log, ts.client_request.client_addr.get_addr(), os.date("! - - [%d/%b/%Y:%H:%M:%S +0000] "),
    '"', method, " ", url, ' HTTP/1.1" ', status, " ", length, "\n")
  return 0
end
)lua";

/// Traffic Server would pass over any other with a warning.
std::string checked_records(const std::vector<std::string>& lines) {
  for (const auto& line : lines) {
    if (!line.starts_with("CONFIG proxy.") || split(line, ' ').size() < 4)
      throw InputError("proxy-config: {} is not like 'CONFIG proxy.config.NAME INT 1'", in_quotes(line));
  }
  return join(lines, "\n");
}

std::string traffic_server_parents(const ProxySetup& setup) {
  const auto rule = [](std::string_view sites, const Endpoint& origin) {
    return fmt::format("{} parent=\"{}\" parent_is_proxy=false go_direct=false\n", sites, origin.text());
  };
  std::string rules;
  for (const auto& origin : setup.origins()) {
    for (const auto& host : origin.hosts) rules += rule("dest_host=" + host, origin.endpoint);
  }
  return rules + rule("dest_domain=.", setup.origin);
}

ProxyLaunch launch_traffic_server(const ProxySetup& setup) {
  const bool caches = setup.cache_bytes > 0;
  if (caches && setup.cache_bytes < least_traffic_server_storage) {
    throw InputError("cache-size: Traffic Server takes no cache of {}; give it at least {}, or 0 for none",
                     format_size(setup.cache_bytes), format_size(least_traffic_server_storage));
  }
  ProxyLaunch launch{
      {{"runroot.yaml", fmt::format(traffic_server_layout, jail_folder)},
       {"records.config",
        fmt::format(traffic_server_records, fmt::arg("address", setup.listen.address),
                    fmt::arg("port", setup.listen.port), fmt::arg("connections", proxy_descriptors() * 3 / 4),
                    fmt::arg("caches", caches ? 1 : 0),
                    fmt::arg("more", checked_records(setup.more_config)))},
       {"parent.config", traffic_server_parents(setup)},
       {"storage.config", caches ? fmt::format("/dev/shm {}\n", setup.cache_bytes) : ""},
       {"hooks.lua",
        fmt::format(
            traffic_server_hooks, fmt::arg("folder", jail_folder),
            fmt::arg("feed",
                     setup.feed ? fmt::format(R"(io.popen("{}", "w"))", feed_sender(*setup.feed)) : "nil"),
            fmt::arg("client", wire::client_header), fmt::arg("time", wire::time_header),
            fmt::arg("slashes", wire::slashes_header), fmt::arg("destination", wire::destination_header))},
       {"ip_allow.yaml", traffic_server_clients},
       {"plugin.config", fmt::format("tslua.so --states=1 {}/hooks.lua\n", jail_folder)}},
      {"traffic_server", fmt::format("--run-root={}/runroot.yaml", jail_folder)}};
  for (const auto* name : {"remap.config", "cache.config", "hosting.config", "volume.config",
                           "ssl_multicert.config", "sni.yaml", "logging.yaml"})
    launch.files[name];
  return launch;
}

}  // namespace

ProxyType traffic_server_type() {
  return {.name = "trafficserver",
          .version_command = {"traffic_server", "--version"},
          .package = "trafficserver",
          .launch = launch_traffic_server,
          .block = 512,
          .overhead = 1500,
          .evictions = {"lru", "fifo"},
          .ignoring_mark = "Unrecognized configuration value",
          .caveats = {"Traffic Server's cache is a ring, which drops the copy that is oldest and not the one "
                      "least used; the warm-up and a simulation leave that out",
                      whole_fetch_caveat("Traffic Server", "conditional")}};
}

}  // namespace prefetchlab::proxies
