#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/event_loop.hpp"
#include "wire/http_parser.hpp"
#include "wire/response_check.hpp"
#include "wire/transfer.hpp"

namespace prefetchlab::wire {

/// One request under way. It makes the Transfer from what a transport tells it, so that times, checks and
/// the words for faults are the same for every engine.
class Call final : public HttpParser::Handler {
 public:
  Call(const EventLoop& loop, LabRequest request, Instant epoch, std::function<void(Transfer)> done,
       Milestones milestones)
      : loop_(loop),
        request_(std::move(request)),
        epoch_(epoch),
        done_(std::move(done)),
        milestones_(std::move(milestones)) {}
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  const LabRequest& request() const { return request_; }

  /// Just before the system call that connects for it or writes it. Only the first time counts.
  void on_sending();
  /// Before each batch of the answer's bytes is passed on.
  void on_arrival();
  void on_header(std::string_view name, std::string_view value) override;
  /// Also for an interim answer.
  void on_headers_end(std::uint16_t status) override;
  void on_body(std::string_view bytes) override { check_.on_body(bytes); }
  /// Whether the client has all that it wants, so that the connection is to be closed.
  bool hangs_up() const { return check_.hangs_up(); }

  void set_paused(bool paused);
  bool paused() const { return paused_; }
  Instant last_progress() const { return progress_; }

  // What a transport may give as the failure.
  static std::string unreachable(int error);
  static std::string malformed() { return "a malformed answer"; }
  std::string cut_off() const;

  bool has_head() const { return check_.status() != 0; }
  /// `failure` is empty if the answer ended as HTTP allows.
  void finish(std::string failure);

 private:
  const EventLoop& loop_;
  LabRequest request_;
  ResponseCheck check_{request_};
  Instant epoch_;
  std::function<void(Transfer)> done_;
  Milestones milestones_;
  std::optional<Instant> sent_;
  std::optional<Instant> first_byte_;
  Instant progress_ = loop_.now();
  bool paused_ = false;
  std::vector<std::string> hints_;
  std::uint64_t hint_bytes_ = 0;
};

}  // namespace prefetchlab::wire
