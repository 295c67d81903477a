#pragma once

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <vector>

#include "base/renumbering.hpp"
#include "site/hazards.hpp"
#include "site/url_patterns.hpp"
#include "trace/pages.hpp"

namespace prefetchlab::site {

/// The user's part in what is safe to prefetch.
struct SafetyRules {
  UrlPatterns patterns;
  std::uint64_t fewest_people = 3;

  /// Whether the answer is likely to be one visitor's own, or to have an effect.
  bool looks_personal(std::string_view url);
};

/// In the log of a handful of people, half of them will do.
inline std::uint64_t people_needed(std::uint64_t fewest, std::uint64_t in_log) {
  return std::min(fewest, (in_log + 1) / 2);
}

/// The one rule for what may be prefetched from a real site. It hears of requests, from a whole log or as
/// they come, and has no clock.
class Safety {
 public:
  explicit Safety(SafetyRules rules) : rules_(std::move(rules)) {}

  /// A machine's request has its `sign` set. A size of 0 is taken for one that is not known.
  void note(const trace::Request& request, std::string_view method, trace::Role role);
  void note_all(const trace::Trace& trace, const trace::Parts& parts);
  /// For a URL of a saved model, whose visitors are not known any more.
  void assume_reached(UrlId url);
  /// Forgets the URLs that are dropped. Clients keep their numbers.
  void renumber(const Renumbering& urls) { urls.move_items(records_); }

  std::optional<Hazard> hazard(UrlId id, std::string_view url);
  /// For a URL that nobody has asked for, whose predictor answers for the people.
  std::optional<Hazard> hazard_of_guess(std::string_view url);
  /// Whether visitors who went there got a file, and no page.
  bool is_file(UrlId url) const { return url < records_.size() && records_[url].is_file; }
  bool has_people() const { return !people_.empty(); }
  std::vector<std::string> unused_patterns() const { return rules_.patterns.unused(); }

 private:
  /// Of one URL's GETs.
  struct Record {
    /// Those who got it, as far as they need counting.
    absl::InlinedVector<ClientId, 4> people;
    std::uint32_t successes = 0;
    std::uint32_t api_calls = 0;
    std::uint32_t errors = 0;
    std::uint32_t moves = 0;
    /// Temporary redirects, which is how a site sets state and sends its visitor back.
    std::uint32_t detours = 0;
    /// The whole bodies that visitors went to, and their mean size.
    std::uint32_t bodies = 0;
    float mean_size = 0;
    /// Whether a type or a range has shown that it is a file and no page.
    bool is_file = false;
    bool is_referrer = false;
    /// Whether it has answered a person with 204, which is how a command says that it is done.
    bool was_empty = false;
    bool asked_by_person = false;
    bool is_assumed = false;
    std::optional<UrlLook> look;

    bool answers_like_action() const;
    bool answers_like_download() const;
  };

  SafetyRules rules_;
  std::vector<Record> records_;
  /// Of the whole log, as far as they need counting.
  std::vector<ClientId> people_;
};

}  // namespace prefetchlab::site
