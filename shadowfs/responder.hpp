#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cache/freshness.hpp"
#include "site/catalogue.hpp"
#include "wire/body.hpp"
#include "wire/headers.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::shadowfs {

/// The parts of a request that the origin reads.
struct OriginRequest {
  std::string method;
  std::string target;
  std::string host;
  std::string if_none_match;
  std::string if_modified_since;
  std::string range;
  wire::RequestId id = 0;
  std::optional<TraceTime> time;
  wire::ReplyOrder order;
  /// Only a real browser's requests are told apart by these.
  std::string cookie;
  bool is_speculative = false;
  bool is_for_document = false;

  void take_header(std::string_view name, std::string_view value);
};

struct OriginResponse {
  /// The status line and the headers, with the blank line.
  std::string head;
  wire::Body body;
  /// The part of the body to send.
  std::uint64_t offset = 0;
  std::uint64_t length = 0;
  /// How long to wait before sending it.
  Duration delay{};
  /// A whole interim answer, to send before that.
  std::string interim;
};

/// The times that an origin gives its answers, and takes over them.
struct OriginTimes {
  cache::Freshness freshness;
  /// Lifetimes are divided by it.
  double speed = 1;
  site::ServerTime server_time;
  /// How long a shared cache may serve a copy after it has expired.
  Duration stale_for{};

  /// In real time. One that is not 0 in the log is at least a second.
  std::chrono::seconds real(Duration logged) const;
  std::chrono::seconds max_age(const cache::Version& version = {}) const {
    return real(freshness.lifetime(version));
  }

  void serialize(auto& archive) { archive(freshness, speed, server_time, stale_for); }
};

/// Decides the origin's answers. It does no I/O.
class Responder {
 public:
  Responder(const site::Catalogue& catalogue, const OriginTimes& times,
            wire::Bodies bodies = wire::Bodies::own);

  /// `date` is the value for the Date header.
  OriginResponse respond(const OriginRequest& request, std::string_view date) const;

 private:
  /// For a client outside the lab, which knows a URL as the log has it and may not name its site.
  std::optional<UrlId> find_logged(std::string_view url) const;

  const site::Catalogue& catalogue_;
  OriginTimes times_;
  wire::Bodies bodies_;
  std::vector<std::string_view> sole_sites_;
};

}  // namespace prefetchlab::shadowfs
