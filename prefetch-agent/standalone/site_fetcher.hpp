#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/event_loop.hpp"
#include "base/socket.hpp"

namespace prefetchlab::agent {

/// What became of a prefetch from a real site.
struct SiteAnswer {
  enum Result {
    /// All of an answer that a cache may keep.
    fetched,
    /// Any other answer but a failure. Its body is not read.
    uncacheable,
    /// The caller wanted no more of the body.
    cut_off,
    /// No whole answer, or a status that asks for less load.
    failed,
    not_found
  };

  Result result = failed;
  /// 0 without an answer.
  long status = 0;
  std::uint64_t bytes = 0;
  bool reached_proxy = false;
  /// Set for a failure, and where only an operator can make an answer cacheable.
  std::string cause;
  /// As its headers state them.
  std::optional<std::chrono::seconds> lifetime;
  std::chrono::seconds age{};
  /// For how long a 429 or a 503 asks to be left alone, or 0.
  std::chrono::seconds retry_after{};
  /// Whether it leads to the same site over HTTPS.
  bool asks_for_tls = false;
  /// Until its first byte.
  Duration delay{};
};

/// Sends plain GETs through the user's proxy, and nowhere else. It sends no cookies and follows no redirects.
class SiteFetcher {
 public:
  /// Hears of each part of a body, and returns whether to go on.
  using OnBytes = std::function<bool(std::uint64_t)>;
  using Done = std::function<void(const SiteAnswer&)>;

  struct Settings {
    Endpoint proxy;
    /// Whether the proxy ends the sites' TLS, and is asked as a browser asks a site.
    bool tls = false;
    /// What to trust in place of the system's authorities, if anything.
    std::string ca_file;
    /// The user's lines, to add to each request.
    std::vector<std::string> headers;

    bool has_header(std::string_view name) const;
    /// Whether an origin takes its requests for those of a visitor on HTTPS.
    bool reaches_secure_sites() const {
      return tls || has_header("x-forwarded-proto") || has_header("forwarded");
    }
  };

  SiteFetcher(EventLoop& loop, Settings settings, OnBytes on_bytes);
  ~SiteFetcher();

  /// `done` runs later, from the loop. One that `refreshes` asks the proxy not to answer from its copy.
  void get(const std::string& url, bool refreshes, Done done);

 private:
  struct Get;
  void drive();

  EventLoop& loop_;
  Settings settings_;
  OnBytes on_bytes_;
  /// A libcurl multi handle, and the transfers by their easy handles.
  void* multi_;
  std::map<void*, std::unique_ptr<Get>> gets_;
  Timer turn_;
};

}  // namespace prefetchlab::agent
