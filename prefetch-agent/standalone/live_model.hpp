#pragma once

#include <optional>
#include <string_view>

#include "prefetch-agent/prefetcher.hpp"
#include "prefetch-agent/standalone/line_parser.hpp"
#include "prefetch-agent/standalone/name_table.hpp"
#include "trace/access.hpp"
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
    trace::RoleRules role_rules;
  };

  /// `may_guess` says whether a URL that nobody has asked for may be fetched. Without it, none may.
  LiveModel(Settings settings, Surroundings surroundings, std::function<bool(std::string_view)> may_guess);
  LiveModel(const LiveModel&) = delete;
  LiveModel& operator=(const LiveModel&) = delete;

  struct Sighting {
    trace::Request request;
    trace::Part part;
    trace::PageMark page = trace::in_no_view;
  };

  /// What has become of the ids. Every table that holds one has to follow.
  struct NewIds {
    Renumbering urls;
    Renumbering clients;
  };

  /// Whether a request's two names fit the limit at all.
  bool can_hold(const HeardRequest& heard) const;
  /// Whether old names have to be forgotten before this request is sighted.
  bool needs_room(const HeardRequest& heard) const;
  /// Forgets the least used names, but not those of the request or the `needed` URLs.
  NewIds make_room(const HeardRequest& heard, std::vector<UrlId> needed);
  /// Gives ids to the request's names.
  Sighting sight(const HeardRequest& heard, TraceTime time);
  /// Without a file it does nothing.
  void save();

  Prefetcher& prefetcher() { return *prefetcher_; }
  std::string_view url(UrlId id) const { return urls_.names()[id]; }
  std::optional<UrlId> find(std::string_view url) const { return urls_.names().find(url); }
  UrlId url_count() const { return urls_.names().size(); }
  std::uint64_t names_bytes() const { return urls_.bytes() + clients_.bytes(); }
  std::uint64_t names_forgotten() const { return names_forgotten_; }

 private:
  void name_saved_model();
  std::optional<UrlId> name_guess(std::string_view url);
  /// Leaves at least `wanted` bytes free, unless the needed names take them.
  NewIds forget(std::uint64_t wanted, std::span<const UrlId> needed_urls,
                std::span<const ClientId> needed_clients);

  Settings settings_;
  NameTable urls_;
  NameTable clients_;
  std::uint64_t names_forgotten_ = 0;
  /// A guess found no room. Ids cannot change in the midst of a prediction, so that waits for the next
  /// request.
  bool guess_was_refused_ = false;
  trace::PageFinder pages_;
  /// By client.
  std::vector<trace::PageMark> latest_pages_;
  std::optional<Prefetcher> prefetcher_;
};

}  // namespace prefetchlab::agent
