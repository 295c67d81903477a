#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>
#include <tuple>

#include "cache/eviction/policy.hpp"

namespace prefetchlab::cache {

/// At each use, a copy's key becomes its worth plus the cache's age, which is the key of the latest copy that
/// was evicted. The lowest key goes first, and of equal ones the least recently used.
class GreedyDual : public EvictionPolicy {
 public:
  void add(UrlId url, std::uint64_t weight) override {
    copies_[url] = {.weight = weight};
    use(url);
  }

  void use(UrlId url) override {
    auto& copy = copies_.at(url);
    order_.erase(copy.place);
    copy.place = {age_ + worth(++copy.uses, copy.weight), ++clock_, url};
    order_.insert(copy.place);
  }

  void remove(UrlId url) override { order_.erase(copies_.extract(url).mapped().place); }

  UrlId evict() override {
    const auto [key, time, url] = *order_.begin();
    age_ = key;
    remove(url);
    return url;
  }

  std::uint32_t uses(UrlId url) const override { return copies_.at(url).uses; }

 private:
  using Place = std::tuple<double, std::uint64_t, UrlId>;
  struct Copy {
    std::uint64_t weight = 0;
    std::uint32_t uses = 0;
    Place place;
  };

  virtual double worth(std::uint32_t uses, std::uint64_t weight) const = 0;

  double age_ = 0;
  std::uint64_t clock_ = 0;
  absl::flat_hash_map<UrlId, Copy> copies_;
  absl::btree_set<Place> order_;
};

}  // namespace prefetchlab::cache
