#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "prefetch-agent/predictors/known_objects.hpp"
#include "prefetch-agent/predictors/names.hpp"
#include "prefetch-agent/predictors/surroundings.hpp"

namespace prefetchlab::agent {

struct Candidate {
  UrlId url = 0;
  double confidence = 0;
};

/// Whether a confidence meets a threshold. Both come from divisions, so equal has to allow for rounding.
inline bool meets(double confidence, double threshold) { return confidence >= threshold - 1e-12; }

inline constexpr std::uint64_t no_limit = std::numeric_limits<std::uint64_t>::max();

/// The policy that all predictors share. It keeps the best of the candidates that it is offered.
class Shortlist {
 public:
  struct Rules {
    double threshold = 0;
    std::uint64_t max = no_limit;
    std::uint64_t max_size = no_limit;
    /// Whether what the cache holds is passed over, and so takes none of the `max` places.
    bool skip_cached = false;
  };

  Shortlist(const Rules& rules, const Names& urls, const KnownObjects& objects)
      : rules_(rules), urls_(urls), objects_(objects) {}

  /// Empties the list. `cache`, if there is one, speaks of the table's ids and lasts while the list fills.
  void restart(const CacheState* cache);

  /// False if no candidate with this confidence or less can get in.
  bool is_open_to(double confidence) const {
    if (!meets(confidence, rules_.threshold)) return false;
    return best_.size() < rules_.max || (!best_.empty() && confidence >= best_.back().confidence);
  }

  /// A URL may come more than once, and its highest confidence counts. Returns whether the list was open to
  /// this confidence, so that a predictor can stop reading a sorted list.
  bool offer(UrlId url, double confidence);

  /// Takes candidates off the list. Those that they had kept out stay out.
  void strike(absl::FunctionRef<bool(const Candidate&)> unwanted);

  /// Whether the rules let a candidate in while there is room.
  bool allows(UrlId url, double confidence) const {
    return meets(confidence, rules_.threshold) && objects_[url].size <= rules_.max_size &&
           !objects_[url].withheld;
  }
  bool has(UrlId url) const { return url < listed_.size() && listed_[url] != 0; }
  /// Whether the cache holds a URL or has it under way.
  bool is_cached(UrlId url) const {
    const auto id = cache_ == nullptr ? std::nullopt : urls_.in_table(url);
    return id && cache_->holds(*id);
  }
  bool is_stale(UrlId url) const;
  /// Whether the list is for prefetching, and not only for showing.
  bool has_cache() const { return cache_ != nullptr; }
  /// Whether the latest access was fetched from beyond the cache.
  bool access_missed() const { return cache_ == nullptr || cache_->missed; }
  bool access_renewed() const { return cache_ != nullptr && cache_->renewed; }
  const Rules& rules() const { return rules_; }

  /// Highest confidence first, with ties by URL.
  std::span<const Candidate> best() const { return best_; }

 private:
  Rules rules_;
  const Names& urls_;
  const KnownObjects& objects_;
  const CacheState* cache_ = nullptr;
  std::vector<Candidate> best_;
  /// By URL, whether it is in `best_`.
  std::vector<std::uint8_t> listed_;
};

}  // namespace prefetchlab::agent
