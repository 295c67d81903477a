#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "wire/body.hpp"
#include "wire/lab_request.hpp"

namespace prefetchlab::wire {

/// Checks, as it arrives, that a response is one that the origin serves for a request.
class ResponseCheck {
 public:
  /// The request has to outlive the check.
  explicit ResponseCheck(const LabRequest& request) : request_(request) {}

  void on_header(std::string_view name, std::string_view value);
  void on_headers_end(std::uint16_t status);
  void on_body(std::string_view bytes);

  /// Whether the client now has all that it took in the log, and hangs up on the rest.
  bool hangs_up() const { return cuts_ && received_ == expected_; }
  /// What was wrong with the response, once it has ended; empty if nothing was.
  std::string fault() const;

  std::uint16_t status() const { return status_; }
  std::uint64_t received() const { return received_; }
  cache::Version version() const;
  bool is_cacheable() const { return !no_store_; }
  bool is_stale() const { return is_stale_; }
  RequestId stamp() const { return stamp_.value_or(0); }

 private:
  std::string judge_headers();

  const LabRequest& request_;
  std::optional<RequestId> stamp_;
  std::optional<cache::Version> version_;
  std::optional<std::uint64_t> length_;
  /// What Cache-Control says of its lifetime.
  cache::Version stated_;
  std::uint16_t status_ = 0;
  Bodies bodies_ = Bodies::own;
  Body body_;
  std::uint64_t expected_ = 0;
  std::uint64_t received_ = 0;
  bool cuts_ = false;
  bool is_stale_ = false;
  bool no_store_ = false;
  std::string fault_;
};

}  // namespace prefetchlab::wire
