#pragma once

#include <vector>

#include "site/safety.hpp"

namespace prefetchlab::agent {

/// The rule of safety as an agent before a real site applies it: it tells machines by their names alone, and
/// says once of each URL why it is left out.
class LiveSafety {
 public:
  explicit LiveSafety(site::Safety safety) : safety_(std::move(safety)) {}

  static trace::MachineSign sign_of(std::string_view agent);
  void note(const trace::Request& request, std::string_view method, trace::Role role) {
    safety_.note(request, method, role);
  }
  void assume_reached(UrlId url) { safety_.assume_reached(url); }
  void renumber(const Renumbering& urls) {
    safety_.renumber(urls);
    urls.move_items(told_);
  }
  bool allows(UrlId id, std::string_view url);
  bool allows_guess(std::string_view url) { return !safety_.hazard_of_guess(url); }

 private:
  site::Safety safety_;
  /// By URL, the last reason that was given.
  std::vector<std::optional<site::Hazard>> told_;
};

}  // namespace prefetchlab::agent
