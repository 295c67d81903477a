#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "prefetch-agent/predictors/blend/network.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"
#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {

/// The counts that blend keeps, and the candidates and features that they give. A session's access to a URL
/// is not counted again while a cache would answer it.
class Signals {
 public:
  enum Source : std::uint8_t {
    /// The objects embedded in a page.
    in_page,
    /// The page after it, with its objects.
    next_page,
    /// Both of those, given also the page before.
    after_two_pages,
    /// The next page with its objects, given only what the directory of this one is like.
    after_directory,
    /// The next few pages with their objects.
    later_on,
    /// Each source so far has a table of counts. The others read those tables in other ways.
    tables,
    /// A user who goes back leaves no trace in a log, so what follows earlier pages stays likely.
    after_previous_page = tables,
    after_older_pages,
    /// The objects embedded in the likely next pages.
    in_next_page,
    sources
  };

  struct Lead {
    UrlId url;
    /// By source, the share of the context's occurrences in which the URL came.
    std::array<float, sources> shares{};

    /// A chance of use from the shares alone.
    float rough_chance() const;
  };

  struct UrlHistory {
    TraceTime last;
    /// Sessions that asked for it: all of them, and with a weight that fades over hours.
    std::uint32_t sessions = 0;
    float recent_sessions = 0;
    /// Of those sessions: how many had it among the last of a page, and the sum of the shares they were sent.
    float page_ends = 0;
    float sent = 0;

    float recent_sessions_at(TraceTime time) const;
    void serialize(auto& archive) { archive(last, sessions, recent_sessions, page_ends, sent); }
  };

  struct Model {
    /// In each, below the root, the contexts; below each context, the URLs.
    std::array<CountTrie, tables> counts;
    std::vector<UrlHistory> urls;
    void serialize(auto& archive) { archive(counts, urls); }
  };

  explicit Signals(const PredictorInputs& inputs)
      : urls_(inputs.urls), objects_(inputs.objects), freshness_(inputs.surroundings.freshness) {}

  void begin_session(ClientId client);
  void end_session(ClientId client);
  void observe(const trace::Access& access, bool learn);
  /// As for a Predictor.
  void renumber(const Renumbering& urls, const Renumbering& clients);

  bool has_begun(ClientId client) const { return !session_of(client).urls.empty(); }
  /// Whether the session has asked for a URL so lately that a copy would still be fresh.
  bool in_session(ClientId client, UrlId url) const {
    const auto& session = session_of(client);
    const auto found = session.urls.find(url);
    return found != session.urls.end() && is_fresh(url, found->second, session.time);
  }
  bool was_ever_asked_by(ClientId client, UrlId url) const {
    return session_of(client).urls.contains(url) ||
           std::ranges::binary_search(visitors_[client].earlier, url);
  }
  bool is_fresh(UrlId url, TraceTime fetched, TraceTime time) const {
    return freshness_.is_fresh(fetched, time, {.lifetime = objects_[url].lifetime});
  }
  Duration lifetime(UrlId url) const { return freshness_.lifetime({.lifetime = objects_[url].lifetime}); }
  /// Whether an object is the first of a view whose document was not seen, since a cache has answered it or
  /// may not keep it. Its mark is then the context.
  bool opens_unseen_page(const trace::Access& access) const;
  /// Whether an object whose page is not known comes by itself, and so has to serve as the context.
  bool stands_for_page(const trace::Access& access) const;
  /// Whether most of the objects that were expected at the last gathering have come since.
  bool is_page_ending(ClientId client) const;
  /// At the last gathering: the chance that more of the page's objects were still to come.
  float chance_of_more_objects() const { return chance_of_more_objects_; }

  /// The URLs that any source suggests after a client's latest page. They last until the next call.
  std::span<const Lead> gather(ClientId client);
  /// For one of the leads that were last gathered.
  Features weigh(const Lead& lead) const;

  std::uint64_t nodes() const;
  std::uint64_t bytes() const;
  /// About what all of blend keeps for its URLs and clients, beside the counts.
  std::uint64_t bytes_of_names() const {
    constexpr std::uint64_t of_a_url = 100, of_a_client = 300;
    return model_.urls.size() * of_a_url + visitors_.size() * of_a_client;
  }
  void halve();
  const Model& model() const { return model_; }
  void adopt(Model model) { model_ = std::move(model); }

 private:
  static constexpr std::size_t remembered_pages = 6;

  /// Hashes.
  struct Place {
    std::uint32_t site = 0;
    std::uint32_t directory = 0;
    /// The same for directories that differ only in their numbers, like those of `/news/7/show` and
    /// `/news/8/show`.
    std::uint32_t like_directories = 0;
  };

  struct Session {
    /// Each with when it was last counted.
    absl::flat_hash_map<UrlId, TraceTime> urls;
    /// Newest first, each a URL or else the mark of an unseen page.
    absl::InlinedVector<UrlId, remembered_pages> pages;
    trace::PageMark mark = trace::in_no_view;
    /// The likely objects of its page that have not come, and how many there were at the last gathering.
    std::vector<UrlId> expected;
    std::size_t expected_then = 0;
    TraceTime time;
    float page_count = 0;
    float embedded_count = 0;
    float bodiless_count = 0;
    /// How many new embedded objects the usual client takes with its earlier pages, and with its latest.
    float embedded_expected = 0;
    float embedded_expected_next = 0;
    /// Of its latest page.
    Duration pause{};
    bool repeated = false;
    bool bodiless = false;
    bool counted = false;
  };

  struct Visitor {
    /// Empty between sessions.
    std::unique_ptr<Session> session;
    /// The URLs of its earlier sessions, sorted.
    std::vector<UrlId> earlier;
    /// The counted ones that have come since the latest page or pause.
    absl::InlinedVector<UrlId, 4> last_of_page;
  };

  Session& session_of(ClientId client) const { return *visitors_[client].session; }
  /// The context in a table of the page that is `back` pages before the session's latest.
  std::optional<CountTrie::Symbol> context(Source table, const Session& session, std::size_t back) const;
  Place place_of(UrlId page) const { return page < places_.size() ? places_[page] : Place(); }
  void place_new_urls();
  void open_page(Visitor& visitor, UrlId page, bool learn);
  /// By their old values, the contexts of `after_two_pages` whose pages both stay.
  absl::flat_hash_map<CountTrie::Symbol, CountTrie::Symbol> renumbered_pairs(const Renumbering& urls) const;
  void count(const trace::Access& access, const Session& session);
  void end_page(Visitor& visitor);
  /// A context's node, whose children begin to come from memory.
  std::optional<CountTrie::Node> look_up(Source table, std::optional<CountTrie::Symbol> context) const;
  /// Adds a context's most frequent URLs to the leads, and returns how often the context has come.
  float read(Source table, std::optional<CountTrie::Node> node, Source source, float weight, bool pending);
  /// `direct` are the leads that are in this page or the next.
  void describe_session(Session& session, std::span<const Lead> direct);
  std::span<const Lead> leads() const { return std::span(leads_).first(lead_count_); }

  const Names& urls_;
  const KnownObjects& objects_;
  cache::Freshness freshness_;
  Model model_;
  std::vector<Place> places_;
  std::vector<Visitor> visitors_;

  // Of the latest gathering.
  ClientId client_ = 0;
  /// Those beyond the count are empty.
  std::vector<Lead> leads_;
  std::uint32_t lead_count_ = 0;
  /// By URL, its index in `leads_` plus one, or 0.
  std::vector<std::uint32_t> lead_of_;
  std::array<float, sources> occurrences_{};
  /// With only the signals that all leads share.
  Features common_;
  float chance_of_more_objects_ = 0;
};

}  // namespace prefetchlab::agent
