#include "controller/lab/containers/proxy_role.hpp"

#include <fcntl.h>
#include <grp.h>
#include <pwd.h>

#include <csignal>

#include "base/jail.hpp"

namespace prefetchlab::controller {
namespace {

/// Only the lab's image has it, and nothing else runs as it.
constexpr auto proxy_user = "prefetchlab-proxy";

void become_proxy_user() {
  const auto* user = ::getpwnam(proxy_user);
  if (user == nullptr || user->pw_uid == 0)
    throw Error("there is no user {}; this is not the lab's image", proxy_user);
  checked("drop the groups", ::setgroups(0, nullptr));
  checked("change the group", ::setgid(user->pw_gid));
  checked("change the user", ::setuid(user->pw_uid));
}

/// As the proxy's user, ends its other processes and removes its files, so no arm inherits a cache.
void clear_proxy_remains() {
  ::kill(-1, SIGKILL);
  for (const auto& entry : std::filesystem::directory_iterator("/dev/shm")) remove_all(entry.path());
}

}  // namespace

void run_proxy_role(wire::RoleSession& session) {
  const auto plan = session.receive_plan<ProxyPlan>();
  become_proxy_user();
  clear_proxy_remains();
  const Path folder = jail_folder;
  create_directories(folder);
  current_path(folder);
  for (const auto& [name, text] : plan.launch.files) write_file(name, text);
  for (const auto& name : plan.launch.scratch_folders) create_directories(Path("/dev/shm") / name);
  const Descriptor output("create " + plan.output,
                          ::open(plan.output.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644));
  ChildProcess proxy({.arguments = plan.launch.arguments, .output = output.get(), .errors = output.get()});
  Watch ended(session.loop, proxy.ended_fd(), Watch::readable, [&] {
    ended.cancel();
    session.channel.send(ProxyEnded{proxy.wait(1s).value_or(0)});
  });
  ended.start();
  session.on_order<SendProxyOutput>(
      [&](SendProxyOutput) { session.channel.send(ProxyFile{plan.output, read_file(plan.output)}); });
  session.on_order<wire::Stop>([&](wire::Stop) {
    ended.cancel();
    proxy.signal(SIGTERM);
    proxy.wait(3s);
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      const std::string name = entry.path().filename();
      if (entry.is_regular_file() && !plan.launch.files.contains(name))
        session.channel.send(ProxyFile{name, read_file(entry)});
    }
  });
  session.serve();
  clear_proxy_remains();
}

}  // namespace prefetchlab::controller
