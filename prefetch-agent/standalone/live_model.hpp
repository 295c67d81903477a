#pragma once

#include <optional>
#include <string_view>

#include "prefetch-agent/prefetcher.hpp"
#include "prefetch-agent/standalone/line_parser.hpp"
#include "trace/pages.hpp"

namespace prefetchlab::agent {

/// The agent knows every URL as `http:`, since a log seldom has the scheme.
std::string without_tls(std::string_view url);

/// A predictor with the names of its URLs and clients, in bounded memory, and the file that keeps them.
class LiveModel {
 public:
  struct Settings {
    /// It loads `file`, if that exists.
    PredictorSpec predictor;
    Path file;
    std::uint64_t names_limit = 0;
  };

  /// `may_guess` says whether a URL that nobody has asked for may be fetched. Without it, none may.
  LiveModel(Settings settings, Surroundings surroundings, std::function<bool(std::string_view)> may_guess);
  LiveModel(const LiveModel&) = delete;
  LiveModel& operator=(const LiveModel&) = delete;

  struct Sighting {
    trace::Request request;
    trace::Part part;
  };

  /// Gives nothing if the request has a new name and there is no room for one, or it `may_add` none.
  std::optional<Sighting> sight(const HeardRequest& heard, TraceTime time, bool may_add);
  /// Replaces the file in one step. Without a file it does nothing.
  void save();

  Prefetcher& prefetcher() { return *prefetcher_; }
  std::string_view url(UrlId id) const { return urls_[id]; }
  std::optional<UrlId> find(std::string_view url) const { return urls_.find(url); }
  UrlId url_count() const { return urls_.size(); }
  std::uint64_t names_bytes() const { return names_bytes_; }

 private:
  std::optional<std::uint32_t> id_of(StringTable& table, std::string_view name);

  Settings settings_;
  std::uint64_t names_bytes_ = 0;
  bool said_full_ = false;
  StringTable urls_;
  StringTable clients_;
  trace::PageFinder pages_;
  std::optional<Prefetcher> prefetcher_;
};

}  // namespace prefetchlab::agent
