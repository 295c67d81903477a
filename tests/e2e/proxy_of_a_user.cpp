#include "tests/e2e/proxy_of_a_user.hpp"

#include <poll.h>

#include <csignal>

namespace prefetchlab::own_proxy {
namespace {

constexpr auto users_nginx = R"(daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; scgi_temp_path temp; uwsgi_temp_path temp;
  proxy_cache_path cache keys_zone=copies:1m;
  access_log access.log;
  server {{
    listen {listen};
    location / {{
      proxy_pass http://{address}:{port};
      proxy_set_header Host $http_host;
      proxy_cache copies;
      proxy_cache_key $http_host$request_uri;
      add_header X-Cache $upstream_cache_status;
      {more}
    }}
  }}
}}
)";

constexpr auto users_squid = R"(http_port {listen}
visible_hostname proxy.test
http_access allow all
cache_peer {address} parent {port} 0 no-query no-digest no-netdb-exchange originserver
never_direct allow all
hosts_file {folder}/hosts
dns_nameservers 127.0.0.1
access_log stdio:{folder}/access.log
logfile_rotate 0
cache_log {folder}/cache.log
pid_filename none
netdb_filename none
coredump_dir none
pinger_enable off
shutdown_lifetime 0 seconds
{more}
)";

std::vector<std::string> agent_command(std::vector<std::string> flags) {
  flags.insert(flags.begin(), {program_path(), "agent"});
  return flags;
}

}  // namespace

bool accepts_connections(const Endpoint& endpoint) {
  const auto socket = connect_tcp(endpoint);
  pollfd connected{.fd = socket.get(), .events = POLLOUT};
  return ::poll(&connected, 1, 1000) == 1 && socket_error(socket) == 0;
}

void await(const std::string& what, const std::function<bool()>& condition) {
  if (!eventually(condition)) throw Error("waited in vain for {}", what);
}

Endpoint Daemon::endpoint_after(const std::string& mark) {
  const auto rest = await_line(mark);
  return Endpoint::parse(rest.substr(0, rest.find('/')));
}

std::optional<int> Daemon::stop() {
  process().signal(SIGTERM);
  return process().wait(30s);
}

Agent::Agent(std::vector<std::string> flags) : Daemon(agent_command(std::move(flags))) {}

std::string Agent::metrics_page() const {
  return run_program(
             {.arguments = {"curl", "-qs", "--noproxy", "*", "http://" + metrics_.text() + "/metrics"}})
      .output;
}

double Agent::metric(const std::string& series) const {
  const auto page = metrics_page();
  const auto name = "\nprefetchlab_" + series + " ";
  return std::stod(page.substr(page.find(name)).substr(name.size()));
}

void Agent::await_metric(const std::string& series, double value) const {
  await(fmt::format("{} to reach {}", series, value), [&] { return metric(series) >= value; });
}

ShadowServer::ShadowServer(const std::string& log) {
  prefetchlab_json({"shadow", "build", log, "--out", scratch.path("shadow"), "--uncacheable", "/private"});
  daemon.emplace(std::vector<std::string>{program_path(), "shadow", "serve", scratch.path("shadow"),
                                          "--listen", "127.0.0.1:0"});
  endpoint = daemon->endpoint_after("http://");
}

UsersProxy::UsersProxy(std::string program, const Endpoint& origin, const std::string& more)
    : program_(std::move(program)) {
  scratch_.write("hosts", "127.0.0.1 a.test b.test\n");
  scratch_.write("conf", fmt::format(fmt::runtime(program_ == "nginx" ? users_nginx : users_squid),
                                     fmt::arg("listen", endpoint.text()), fmt::arg("address", origin.address),
                                     fmt::arg("port", origin.port), fmt::arg("folder", scratch_.path("")),
                                     fmt::arg("more", more)));
  start();
}

void UsersProxy::start() {
  std::filesystem::remove_all(scratch_.path("cache"));
  if (program_ == "nginx") {
    daemon_.emplace(std::vector<std::string>{"nginx", "-e", "stderr", "-p", scratch_.path(""), "-c", "conf"});
  } else {
    // As root, Squid would change to a user who may not write to the test's folder.
    daemon_.emplace(std::vector<std::string>{
        "unshare", "--user", "--map-user=1000", "--map-group=1000", find_program("squid").value(), "-N", "-n",
        fmt::format("test{}", endpoint.port), "-f", scratch_.path("conf")});
  }
  await(program_ + " to listen", [&] { return accepts_connections(endpoint); });
}

void UsersProxy::reopen_log() {
  daemon_->process().signal(SIGUSR1);
  await("a new log", [&] { return exists(Path(log())); });
}

std::string UsersProxy::get(const std::string& url, const std::string& source) const {
  return run_program({.arguments = {"curl", "-qs", "--proxy", endpoint.text(), "--noproxy", "", "--interface",
                                    source, "--dump-header", "-", "--output", "/dev/null", "--user-agent",
                                    "Mozilla/5.0", "--header", "Accept-Encoding: gzip, deflate", url}})
      .output;
}

}  // namespace prefetchlab::own_proxy
