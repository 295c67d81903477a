#pragma once

#include "experiment/workload.hpp"

namespace prefetchlab::experiment {

/// The access link of each client of a window.
class VisitorLinks {
 public:
  VisitorLinks(const Workload& workload, const Conditions& conditions);

  /// Nothing if there is no access link.
  std::optional<netem::LinkSpec> of(ClientId client) const {
    return of_client.empty() ? usual_ : links[of_client[client]];
  }

  /// Whether most visitors have their logged round trips.
  bool is_from_log() const { return 2 * with_logged_round_trip_ > visitors_; }
  /// The mix, for people.
  std::string text() const;

  /// Both are empty unless the links are mixed.
  std::vector<netem::LinkSpec> links;
  std::vector<std::uint16_t> of_client;

 private:
  std::uint64_t visitors_ = 0, with_logged_round_trip_ = 0;
  std::optional<netem::LinkSpec> usual_;
};

}  // namespace prefetchlab::experiment
