#include "loadgen/chromium/devtools.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/socket.hpp"
#include "base/text.hpp"
#include "loadgen/chromium/costly_features.hpp"
#include "wire/certificates.hpp"

namespace prefetchlab::loadgen {

std::string chromium_version() {
  if (!find_program("chromium"))
    throw Error(
        "Chromium, which only --engine chromium needs, is not installed; run 'sudo apt-get install "
        "chromium'");
  const auto text = run_program({.arguments = {"chromium", "--version"}}).output;
  return printable(trim(text));
}

DevTools::DevTools(EventLoop& loop, const std::string& key_hash) {
  auto sockets = socket_pair();
  const auto prepare = [&] {
    // It reads from the one and writes to the other.
    constexpr int commands = 3, answers = 4, behind_the_links = 5;
    const int own = checked("dup", ::fcntl(sockets.second.get(), F_DUPFD_CLOEXEC, answers + 1));
    for (const int fd : {commands, answers}) checked("dup2", ::dup2(own, fd));
    for (const auto* name : {"HOME", "TMPDIR", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"})
      checked("setenv", ::setenv(name, profile_.path().c_str(), 1));
    ::setpriority(PRIO_PROCESS, 0, ::getpriority(PRIO_PROCESS, 0) + behind_the_links);
  };
  // Its own process ids end all of its processes with it. Its sandbox does not start as root of the lab's
  // user namespace, and it opens only pages that the lab has made.
  process_.emplace(
      Launch{.arguments = {"unshare",
                           "--pid",
                           "--fork",
                           "--kill-child",
                           "--mount-proc",
                           "chromium",
                           "--headless",
                           "--no-sandbox",
                           "--disable-gpu",
                           "--disable-dev-shm-usage",
                           "--no-first-run",
                           "--disable-background-networking",
                           "--disable-component-update",
                           "--disable-extensions",
                           "--disable-sync",
                           "--no-proxy-server",
                           "--disable-site-isolation-trials",
                           fmt::format("--disable-features={}", trim(costly_features)),
                           "--window-size=200,200",
                           "--remote-debugging-pipe",
                           "--user-data-dir=" + profile_.path().string(),
                           "--ignore-certificate-errors-spki-list=" + key_hash,
                           fmt::format(
                               "--host-resolver-rules=MAP *.{} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                               wire::secure_domain),
                           "about:blank"},
             .prepare = prepare});
  checked("fcntl", ::fcntl(sockets.first.get(), F_SETFL, O_NONBLOCK));
  pipe_.emplace(loop, std::move(sockets.first), [this] { read_answers(); });
}

void DevTools::call(const std::string& method, const Json& parameters,
                    std::function<void(const Json&)> then) {
  pipe_->write(Json{{"id", ++calls_}, {"method", method}, {"params", parameters}}.dump() + '\0');
  waiting_[calls_] = std::move(then);
}

void DevTools::read_answers() {
  while (pipe_->unread().find('\0') != std::string_view::npos) {
    auto unread = pipe_->unread();
    const auto text = take_until(unread, '\0');
    const auto answer = Json::parse(text);
    pipe_->consume(text.size() + 1);
    if (answer.contains("error")) throw Error("Chromium refused an order: {}", answer["error"].dump());
    const auto call = waiting_.extract(answer.value<std::uint64_t>("id", 0));
    if (call && call.mapped()) call.mapped()(answer.at("result"));
  }
  if (!pipe_->has_ended()) return;
  const auto status = process_->wait(2s);
  throw Error("the browser {}", status ? describe_status(*status) : "closed its pipe");
}

}  // namespace prefetchlab::loadgen
