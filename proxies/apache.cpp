#include "base/jail.hpp"
#include "base/text.hpp"
#include "proxies/proxy.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::proxies {
namespace {

constexpr auto apache_config = R"(# Made by prefetchlab. {folder} is this folder, as Apache sees it.
ServerRoot /usr/lib/apache2
{modules}
Listen {listen}
ListenBacklog 4096
ServerName proxy.prefetchlab.test
DefaultRuntimeDir /dev/shm
PidFile /dev/shm/apache.pid
ErrorLog {folder}/apache.out
MaxKeepAliveRequests 0
KeepAliveTimeout 60

# Each process would have its own connections to the origin. A request that waits for it takes a thread.
ServerLimit 1
StartServers 1
ThreadLimit {threads}
ThreadsPerChild {threads}
MaxRequestWorkers {threads}
MaxSpareThreads {threads}
AsyncRequestWorkerFactor 16

CustomLog {folder}/access.log "%h %l %u %t \"%r\" %>s %O \"%{{Referer}}i\" \"%{{User-Agent}}i\""
SetEnvIfExpr "%{{THE_REQUEST}} =~ m#^\S+ (http://([^/:]+)[^/]*(\S*))#" lab_url=$1 lab_host=$2 lab_target=$3
{feed}
# Every miss goes to the shadow origin. ProxyPass would tidy the URL, so it is taken from the request line.
# The last question mark keeps mod_rewrite away from the URL's own query.
{origins}HttpProtocolOptions Unsafe
AllowEncodedSlashes NoDecode
ProxyPreserveHost On
RewriteEngine On
RewriteMap origins txt:{folder}/origins

{cache}
{more}
# No rule after this one would be reached.
RewriteRule ^ http://${{origins:%{{ENV:lab_host}}|{origin}}}%{{ENV:lab_target}}? [P,NE,QSL,UnsafeAllow3F]
)";

constexpr auto apache_cache = R"(# The empty port stands for every port.
CacheEnable disk http://*:
CacheRoot /dev/shm
CacheDirLevels 1
CacheMaxFileSize 1099511627776
CacheMaxExpire 2000000000
CacheStoreExpired On
)";

std::string apache_modules() {
  std::string lines;
  for (const auto* name : {"mpm_event", "authz_core", "setenvif", "headers", "rewrite", "proxy", "proxy_http",
                           "cache", "cache_disk"}) {
    lines += fmt::format("LoadModule {0}_module modules/mod_{0}.so\n", name);
  }
  return lines;
}

std::string apache_feed(const Endpoint& feed) {
  return fmt::format(
      "CustomLog \"|/usr/bin/{}\" \"%{{From}}i\\t%{{{}}}i\\t%{{{}}}i\\t%{{{}}}i\\t%m\\t%>s\\t"
      "%{{Content-Length}}o\\t%{{Cache-Control}}o\\t%{{lab_url}}e\"\n",
      feed_sender(feed), wire::client_header, wire::time_header, wire::destination_header);
}

ProxyLaunch launch_apache(const ProxySetup& setup) {
  constexpr int threads = 1000;
  std::string origins;
  std::string sites;
  for (const auto& origin : setup.origins()) {
    // Only connections to a server that is named like this are kept alive.
    origins +=
        fmt::format("<Proxy http://{}>\n  ProxySet retry=0 ttl=60\n</Proxy>\n", origin.endpoint.text());
    for (const auto& host : origin.hosts) sites += fmt::format("{} {}\n", host, origin.endpoint.text());
  }
  const auto config = fmt::format(
      apache_config, fmt::arg("folder", jail_folder), fmt::arg("modules", apache_modules()),
      fmt::arg("listen", setup.listen.text()), fmt::arg("threads", threads), fmt::arg("origins", origins),
      fmt::arg("origin", setup.origin.text()), fmt::arg("cache", setup.cache_bytes > 0 ? apache_cache : ""),
      fmt::arg("feed", setup.feed ? apache_feed(*setup.feed) : ""),
      fmt::arg("more", join(setup.more_config, "\n")));
  return {{{"apache.conf", config}, {"origins", sites}},
          {"apache2", "-DFOREGROUND", "-f", fmt::format("{}/apache.conf", jail_folder)}};
}

}  // namespace

ProxyType apache_type() {
  return {
      .name = "apache",
      .version_command = {"apache2", "-v"},
      .package = "apache2-bin",
      .launch = launch_apache,
      .joins_fetches = false,
      .limits_cache = false,
      .caveats = {"Apache does not join a fetch that is under way, so a late prefetch saves nothing and its "
                  "object is fetched twice",
                  "Apache does not limit its cache, so any cache size but 0 keeps everything"}};
}

}  // namespace prefetchlab::proxies
