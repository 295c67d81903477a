#include "tests/advice/site_server.hpp"

#include <poll.h>

#include <csignal>

#include "base/text.hpp"
#include "changes/deploy/deployment.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"
#include "wire/certificates.hpp"

namespace prefetchlab::advice {
namespace {

std::string site_file(const std::string& name) {
  return read_file(source_file("tests/advice/sites/" + name));
}

/// Debian names it by its version.
std::string php_fpm() {
  for (const auto& entry : std::filesystem::directory_iterator("/usr/sbin")) {
    if (entry.path().filename().string().starts_with("php-fpm")) return entry.path();
  }
  return "php-fpm";
}

std::string install_lines(const std::string& program, const std::string& deployed) {
  if (program == "nginx")
    return fmt::format("include {0}/nginx-server.conf; include {0}/nginx-beacon.conf;", deployed);
  if (program == "caddy") return fmt::format("import {0}/caddy.conf\nimport {0}/caddy-beacon.conf", deployed);
  return fmt::format("Include {0}/apache.conf\nInclude {0}/apache-beacon.conf", deployed);
}

}  // namespace

std::size_t replace_all(std::string& text, std::string_view from, std::string_view to) {
  std::size_t count = 0;
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()), ++count)
    text.replace(at, from.size(), to);
  return count;
}

std::string SiteServer::Setup::missing() const {
  return missing_program(program()) + missing_program("nginx") + missing_program("curl") +
         missing_program("php") + (php_fpm() == "php-fpm" ? "php-fpm is not installed" : "");
}

SiteServer::SiteServer(Setup setup, const Scratch& scratch)
    : setup_(std::move(setup)),
      scratch_(scratch),
      words_{{"SCRATCH", scratch.path("")}, {"ROOT", scratch.path("www")}} {
  std::vector<Descriptor> ports;
  for (const std::string name : {"PLAIN", "SECURE", "FRONT", "PHP", "APPLICATION"}) {
    const auto endpoint = local_endpoint(ports.emplace_back(listen_tcp({"127.0.0.1", 0})));
    words_[name] = endpoint.text();
    words_[name + "_PORT"] = std::to_string(endpoint.port);
  }
  words_["BEHIND"] = words_["PLAIN"];
  entrance_ = words_[setup_.front.empty() ? "SECURE" : "FRONT"];
  const auto certificates = wire::Certificates::make();
  scratch.write("authority.pem", certificates.authority);
  scratch.write("certificate.pem", certificates.certificate);
  scratch.write("key.pem", certificates.key);
  create_directory(Path(words_["ROOT"]));
  scratch.write("www/index.php", site_file("index.php"));
  scratch.write("www/site.css", "p { margin: 0 }" + std::string(1000, ' '));
  // As root, Apache serves as another user.
  permissions(Path(scratch.path("")), std::filesystem::perms::others_exec,
              std::filesystem::perm_options::add);
}

void SiteServer::start(const std::string& deployed, const std::vector<Edit>& edits) {
  stop();
  const auto program = setup_.program();
  auto page = site_file("page.html");
  auto server = site_file(program + ".conf");
  replace_all(server, "@SITE@", site_file(setup_.site + ".conf"));
  auto front = setup_.front.empty() ? "" : site_file("nginx.conf");
  if (!setup_.front.empty()) replace_all(front, "@SITE@", site_file("front-" + setup_.front + ".conf"));
  for (const auto& [from, to] : edits) {
    if (replace_all(server, from, to) + replace_all(front, from, to) + replace_all(page, from, to) == 0)
      throw Error("there is no '{}' to replace", from);
  }
  if (!deployed.empty()) {
    replace_all(server, "#install site", install_lines(program, deployed));
    replace_all(server, "#install http", fmt::format("include {}/nginx-http.conf;", deployed));
    replace_all(server, "#install headers", fmt::format("include {}/nginx-headers.conf;", deployed));
    if (program == "caddy")
      replace_all(page, "<!--template-->", std::string(changes::beacon_tag) + "<!--template-->");
  }
  scratch_.write("www/index.html", page);

  if (contains(server, "@PHP@")) {
    launch({php_fpm(), "-n", "-R", "-y", scratch_.write("php-fpm.conf", filled(site_file("php-fpm.conf")))},
           words_["PHP"]);
  } else if (contains(server, "@APPLICATION@")) {
    launch({"php", "-n", "-S", words_["APPLICATION"], "-t", words_["ROOT"], words_["ROOT"] + "/index.php"},
           words_["APPLICATION"]);
  }
  launch_server(program, server);
  run_ = words_["RUN"];
  if (front.empty()) return;
  replace_all(front, "@SECURE@", "@FRONT@");
  launch_server("nginx", front);
}

std::string SiteServer::filled(std::string text) const {
  for (const auto& [word, value] : words_) replace_all(text, "@" + word + "@", value);
  return text;
}

void SiteServer::launch_server(const std::string& program, const std::string& configuration) {
  const auto run = words_["RUN"] = scratch_.unused_path("run");
  create_directory(Path(run));
  const auto path = run + "/server.conf";
  write_file(path, filled(configuration));
  const auto& endpoint = words_[contains(configuration, "@FRONT@") ? "FRONT" : "SECURE"];
  if (program == "nginx") return launch({program, "-e", "stderr", "-c", path}, endpoint);
  if (program == "apache2") return launch({program, "-DFOREGROUND", "-f", path}, endpoint);
  launch({"env", "HOME=" + run, "XDG_CONFIG_HOME=" + run, "XDG_DATA_HOME=" + run, program, "run", "--adapter",
          "caddyfile", "--config", path},
         words_["PLAIN"]);
  if (!eventually([&] { return contains(processes_.back().errors(), "serving initial configuration"); }))
    throw Error("caddy does not start: {}", processes_.back().errors());
}

void SiteServer::launch(std::vector<std::string> arguments, const std::string& endpoint) {
  const auto name = join(arguments, " ");
  auto& process = processes_.emplace_back(std::move(arguments));
  const auto listens = [&] {
    const auto socket = connect_tcp(Endpoint::parse(endpoint));
    pollfd writable{socket.get(), POLLOUT};
    return ::poll(&writable, 1, 1000) == 1 && socket_error(socket) == 0;
  };
  if (!eventually([&] { return process.process().wait(0s) || listens(); }) || process.process().wait(0s))
    throw Error("{} does not start: {}", name, process.errors());
}

void SiteServer::stop() {
  for (auto& process : processes_) process.process().signal(SIGTERM);
  for (auto& process : processes_) process.process().wait(10s);
  processes_.clear();
}

std::string SiteServer::get(const std::string& target, const std::vector<std::string>& flags) const {
  std::vector<std::string> arguments{"curl",
                                     "-sSi",
                                     "--compressed",
                                     "--noproxy",
                                     "*",
                                     "--cacert",
                                     scratch_.path("authority.pem"),
                                     "--connect-to",
                                     "::" + entrance_,
                                     "--request-target",
                                     target,
                                     fmt::format("https://{}/", host)};
  arguments.insert(arguments.end(), flags.begin(), flags.end());
  const auto result = run_program({arguments});
  if (result.status != 0) throw Error("{}: {}", target, result.errors);
  return result.output;
}

ProgramResult SiteServer::verify(const std::string& deployed, const std::vector<std::string>& flags) const {
  std::vector<std::string> arguments{
      "verify",    fmt::format("https://{}/", host), "--deployed", deployed, "--connect-to", entrance_,
      "--ca-file", scratch_.path("authority.pem")};
  arguments.insert(arguments.end(), flags.begin(), flags.end());
  return run_prefetchlab(arguments);
}

std::string advise_for_site(const Scratch& scratch, std::vector<std::string> flags) {
  MadeUpLog log;
  const std::vector<std::pair<std::string, std::string>> ways{
      {"/", "/next"}, {odd_page, "/to\"$1{a}"}, {"/news", "/logout"}};
  const auto site = fmt::format("http://{}", SiteServer::host);
  for (int i = 0; i < 600; ++i) {
    const auto client = fmt::format("c{}", i);
    log.add(i * 600, client, site + ways[i % 3].first, 5001)
        .add(i * 600 + 0.1, client, site + "/site.css?v=1");
    if (i % 4 == 0) log.add(i * 600 + 0.2, client, site + "/$odd.css");
    log.add(i * 600 + 10, client, site + ways[i % 3].second, 5001);
  }
  const auto out = scratch.unused_path("advice");
  flags.insert(flags.begin(),
               {"advise", log.write(scratch), "--scenario", "site", "--out", out, "--install-dir",
                out + "/deploy", "--login-cookie", "user_*", "--holdout", "10%"});
  prefetchlab_json(flags);
  return out + "/deploy";
}

}  // namespace prefetchlab::advice
