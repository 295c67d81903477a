#include "controller/lab/proxy_process.hpp"

#include <fcntl.h>

#include <array>
#include <csignal>

#include "base/jail.hpp"
#include "base/text.hpp"

namespace prefetchlab::controller {
namespace {

/// The first line that tells of a failure. One that ends in a colon goes on in the next.
std::string first_complaint(std::string_view output) {
  while (!output.empty()) {
    std::string line(trim(take_until(output, '\n')));
    const auto lower = lower_case(line);
    if (std::ranges::none_of(std::array{"fatal", "error", "emerg", "unrecognized"},
                             [&](auto word) { return contains(lower, word); }))
      continue;
    while (line.ends_with(':') && !output.empty()) line.append(" ").append(trim(take_until(output, '\n')));
    return line;
  }
  return "";
}

}  // namespace

ProxyProcess::ProxyProcess(const proxies::ProxyType& type, const proxies::ProxySetup& setup,
                           const Path& folder, const std::string& label, const Host& host)
    : label_(host.label(label)),
      output_(folder / (type.name + ".out")),
      ignoring_mark_(setup.more_config.empty() ? "" : type.ignoring_mark) {
  const auto launch = type.launch(setup);
  for (const auto& [name, text] : launch.files) write_file(folder / name, text);
  if (host.container != nullptr) {
    remote_.emplace(ProxyPlan{launch, output_.filename()}, folder, label, host);
    return;
  }
  const Descriptor output("create " + output_.string(),
                          ::open(output_.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644));
  auto in_jail = jailed({.arguments = launch.arguments,
                         .output = output.get(),
                         .errors = output.get(),
                         .prepare = [&] { host.network->enter(); }},
                        folder);
  in_jail.prepare = [&, enter_jail = in_jail.prepare] {
    enter_jail();
    for (const auto& name : launch.scratch_folders) create_directories(Path("/dev/shm") / name);
  };
  process_.emplace(in_jail);
}

ProxyProcess::~ProxyProcess() {
  ask_to_stop();
  if (process_) process_->wait(3s);
}

void ProxyProcess::check() {
  const auto status = remote_ ? remote_->status() : process_->wait(0s);
  if (!status) return;
  const auto cause = first_complaint(read_file(output_));
  throw Error("{} {}{}{}; its logs are in {}", label_, describe_status(*status), cause.empty() ? "" : ": ",
              printable(cause), output_.parent_path().string());
}

void ProxyProcess::refuse_ignored_lines() {
  if (ignoring_mark_.empty()) return;
  if (remote_) remote_->fetch_output();
  const auto output = read_file(output_);
  for (const auto line : split(output, '\n')) {
    if (contains(line, ignoring_mark_))
      throw Error("{} passes over a line of --proxy-config: {}", label_, printable(trim(line)));
  }
}

void ProxyProcess::ask_to_stop() {
  if (process_ && !std::exchange(stopping_, true)) process_->signal(SIGTERM);
}

std::string proxy_version(const proxies::ProxyType& type) {
  const auto result = run_program({.arguments = type.version_command});
  const auto text = result.output + result.errors;
  return printable(trim(text.substr(0, text.find('\n'))));
}

}  // namespace prefetchlab::controller
