#pragma once

#include <optional>
#include <string>

#include "base/channel.hpp"
#include "base/child_process.hpp"
#include "controller/lab/host.hpp"

namespace prefetchlab::controller {

/// How to start a role that takes its orders over `channel`.
Launch role_launch(const std::string& kind, const Descriptor& channel);

/// The controller's hold on one role: its channel and, unless it is in another container, its process.
class RoleProcess {
 public:
  /// `kind` is the word that the `role` command takes. `label` names the role in errors.
  RoleProcess(EventLoop& loop, const std::string& kind, const std::string& label, const Host& host);

  template <class Order>
  void order(const Order& order) {
    channel_.send(order);
    ++unanswered_;
  }

  /// Calls `give` with each number below `count`, each time that the role has become idle.
  void order_in_turn(std::size_t count, std::function<void(std::size_t)> give);
  /// Whether every order has been carried out.
  bool idle() const { return unanswered_ == 0; }

  template <class Message>
  void on(std::function<void(Message)> handler) {
    channel_.on<Message>([this, handler = std::move(handler)](Message message) {
      last_heard_ = loop_.now();
      handler(std::move(message));
    });
  }

  /// Tells it when the window starts, by its own clock, and expects reports from now on.
  void start(Instant epoch);
  /// While it is expected to report, silence means that it hangs.
  void expect_reports(bool expected);
  /// Throws if it has died or hangs. A failure that it reports is thrown from the loop.
  void check();
  /// Runs the loop until it is idle, for an order that takes moments. It is not for a callback.
  void await();

 private:
  /// Returns the controller's end of the channel.
  Descriptor launch(const std::string& kind);

  EventLoop& loop_;
  Host host_;
  std::string label_;
  std::optional<ChildProcess> process_;
  Channel channel_;
  int unanswered_ = 0;
  bool reports_ = false;
  Instant last_heard_;
};

}  // namespace prefetchlab::controller
