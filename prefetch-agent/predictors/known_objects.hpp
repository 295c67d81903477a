#pragma once

#include <cstdint>
#include <vector>

#include "base/lists.hpp"
#include "base/renumbering.hpp"
#include "cache/exchange.hpp"
#include "trace/access.hpp"

namespace prefetchlab::agent {

/// What the accesses so far have shown of one object.
struct KnownObject {
  /// The largest body, so that a transfer that was cut short does not shrink it. 0 after only 304s.
  std::uint64_t size = 0;
  /// Of its latest complete fetch.
  std::uint64_t latest_size = 0;
  std::uint32_t complete_fetches = 0;
  /// Complete fetches whose size differed from the one before.
  std::uint32_t changes = 0;
  bool seen = false;
  /// At its latest access.
  bool embedded = false;
  // These are not saved.
  std::int32_t lifetime = cache::unknown_lifetime;
  /// Whether it must not be prefetched for now.
  bool withheld = false;

  /// That the object has changed by the time that a copy of it is stale.
  double chance_of_change() const;

  void serialize(auto& archive) { archive(size, latest_size, complete_fetches, changes, seen, embedded); }
};

class KnownObjects {
 public:
  void note(const trace::Access& access);
  void withhold(UrlId url, bool withheld) { by_id(objects_, url).withheld = withheld; }
  void renumber(const Renumbering& urls);

  const KnownObject& operator[](UrlId url) const { return url < objects_.size() ? objects_[url] : unseen; }
  /// Over the objects whose size is known, each counted once.
  double mean_size() const {
    return sized_ == 0 ? 0 : static_cast<double>(total_size_) / static_cast<double>(sized_);
  }

  /// The mean stands in for a size that only 304s have left unknown.
  double likely_size(UrlId url) const;

  void serialize(auto& archive) { archive(objects_, total_size_, sized_); }

 private:
  static constexpr KnownObject unseen{};

  std::vector<KnownObject> objects_;
  std::uint64_t total_size_ = 0;
  std::uint64_t sized_ = 0;
};

}  // namespace prefetchlab::agent
