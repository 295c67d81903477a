#include "controller/lab/role_process.hpp"

#include <unistd.h>

#include <filesystem>

#include "base/socket.hpp"
#include "wire/role.hpp"

namespace prefetchlab::controller {
namespace {

constexpr auto longest_silence = 15s;

}  // namespace

Launch role_launch(const std::string& kind, const Descriptor& channel) {
  return {.arguments = {own_program(), "role", kind}, .input = channel.get(), .errors = STDERR_FILENO};
}

RoleProcess::RoleProcess(EventLoop& loop, const std::string& kind, const std::string& label, const Host& host)
    : loop_(loop), host_(host), label_(host.label(label)), channel_(loop, launch(kind)) {
  on<wire::Ready>([this](wire::Ready) { --unanswered_; });
  on<wire::Failure>(
      [this](const wire::Failure& failure) { throw Error("{} failed: {}", label_, failure.cause); });
}

Descriptor RoleProcess::launch(const std::string& kind) {
  if (host_.container != nullptr) return host_.container->start_role(kind);
  auto [ours, theirs] = socket_pair();
  auto role = role_launch(kind, theirs);
  role.prepare = [&] { host_.network->enter(); };
  process_.emplace(role);
  return std::move(ours);
}

void RoleProcess::order_in_turn(std::size_t count, std::function<void(std::size_t)> give) {
  on<wire::Ready>([this, count, give = std::move(give), given = std::size_t{0}](wire::Ready) mutable {
    if (--unanswered_ == 0 && given < count) give(given++);
  });
}

void RoleProcess::start(Instant epoch) {
  order(wire::Start{epoch + (host_.container != nullptr ? host_.container->clock_offset : 0us)});
  expect_reports(true);
}

void RoleProcess::expect_reports(bool expected) {
  reports_ = expected;
  last_heard_ = loop_.now();
}

void RoleProcess::check() {
  if (channel_.closed()) {
    const auto status = process_ ? process_->wait(2s) : std::nullopt;
    throw Error("{} {}", label_, status ? describe_status(*status) : "closed its channel");
  }
  if (reports_ && loop_.now() - last_heard_ > longest_silence) {
    throw Error("{} hangs{}: it has not reported for {} s", label_,
                process_ ? "" : ", or its machine is lost", longest_silence.count());
  }
}

void RoleProcess::await() {
  loop_.run_until([&] { return idle() || channel_.closed(); }, now() + 1min);
  if (idle()) return;
  check();
  throw Error("{} does not answer", label_);
}

}  // namespace prefetchlab::controller
