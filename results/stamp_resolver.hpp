#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>

#include "results/recorder.hpp"
#include "wire/transfer.hpp"

namespace prefetchlab::results {

/// Turns the reports of a live arm's roles into records, by the stamps on the answers. A request is settled
/// once every source has reported all that happened up to its end, so the order of reports does not matter.
/// In a run that was cut off, what ended after some source's last report is left out.
class StampResolver {
 public:
  /// What a transfer's id does not tell.
  struct Subject {
    ClientId client = 0;
    UrlId url = no_url;
    bool cacheable = true;
    std::string_view unlogged_url;
  };
  using Identify = std::function<Subject(const wire::Transfer&)>;

  /// `recorder` outlives the resolver. With `browsers`, the clients have caches of their own.
  StampResolver(std::size_t sources, Recorder& recorder, Identify identify, bool browsers = false);

  /// `source` numbers the role that it came from. The origin has to be among the sources.
  void add(std::size_t source, wire::Report report);
  bool has_ended(std::size_t source) const { return complete_until_[source] == Duration::max(); }

  /// By the origin's own account.
  Traffic origin;
  /// Why the first request that ended in an error did; empty if none has.
  std::string first_fault;
  UrlId first_faulty_url = no_url;

 private:
  /// An answer of the origin, under the id of the request that caused it.
  struct Fetch {
    std::uint64_t bytes = 0;
    /// When that request ended.
    Duration done = Duration::max();
    /// Set while the fetch may be under way although its request has ended, because that took only the
    /// headers or a range. It is how long that request waited for its first byte.
    std::optional<Duration> outlasting;
    /// The proxy made it behind a stale answer, so nobody waited and no prefetch brought the copy.
    bool is_background = false;

    bool kept_waiting(const wire::Transfer& transfer);
  };

  /// A request that was served stale. Whether it caused a fetch shows only after it has ended.
  struct StaleAnswer {
    RequestRecord record;
    wire::RequestId stamp = 0;
  };

  void settle(const wire::Transfer& transfer);
  void hand_on(const RequestRecord& record) {
    record.is_prefetch() ? recorder_.add_prefetch(record) : recorder_.add_demand(record);
  }
  void note_revalidation(wire::RequestId id);
  Outcome outcome_in_browser(const wire::Transfer& transfer, ClientId client);
  /// Also notes in the record what the origin sent for it.
  Outcome outcome_on_network(const wire::Transfer& transfer, bool cacheable, RequestRecord& record);
  /// The request whose fetch brought the answer, or last made it fresh again.
  wire::RequestId source_of(const wire::Transfer& transfer);

  Recorder& recorder_;
  Identify identify_;
  bool browsers_;
  std::vector<Duration> complete_until_;
  /// By their ends. At one moment, what came over the network goes before what waited for it.
  std::multimap<std::pair<Duration, wire::Transfer::Source>, wire::Transfer> unsettled_;
  absl::flat_hash_map<wire::RequestId, Fetch> fetches_;
  /// nginx keeps a copy's old stamp when it revalidates it. By that stamp, the latest request that did.
  absl::flat_hash_map<wire::RequestId, wire::RequestId> renewals_;
  /// By id.
  std::map<wire::RequestId, StaleAnswer> stale_answers_;
  /// By number, how each of the browsers' own fetches ended.
  std::vector<Outcome> browser_fetches_;
};

}  // namespace prefetchlab::results
