// S3-FIFO (Yang and others, SOSP 2023). A new copy enters a small queue, and moves on to the
// main queue only if it is used twice more there, or comes back soon after its eviction.

#include <algorithm>

#include "cache/eviction/policy.hpp"
#include "cache/lru_cache.hpp"

namespace prefetchlab::cache {
namespace {

class S3Fifo final : public Cloned<S3Fifo> {
 public:
  explicit S3Fifo(std::uint64_t capacity)
      : small_share_(capacity / 10), main_share_(capacity - small_share_), ghosts_(main_share_) {}

  void add(UrlId url, std::uint64_t weight) override {
    (ghosts_.peek(url) != nullptr ? main_ : small_).store(url, weight, 0);
    ghosts_.erase(url);
  }

  void use(UrlId url) override {
    constexpr int most_uses = 3;
    auto& uses = *(small_.peek(url) != nullptr ? small_ : main_).peek(url);
    uses = std::min(uses + 1, most_uses);
  }

  void remove(UrlId url) override {
    small_.erase(url);
    main_.erase(url);
  }

  UrlId evict() override {
    if (small_.weight() >= small_share_ || main_.size() == 0) {
      while (small_.size() > 0) {
        const auto url = small_.oldest();
        const bool stays = *small_.peek(url) > 1;
        (stays ? main_ : ghosts_).store(url, small_.weight_of(url), 0);
        small_.erase(url);
        if (!stays) return url;
        if (main_.weight() > main_share_) break;
      }
    }
    while (*main_.peek(main_.oldest()) > 0) --*main_.use(main_.oldest());
    const auto url = main_.oldest();
    main_.erase(url);
    return url;
  }

 private:
  std::uint64_t small_share_, main_share_;
  /// Each copy has the count of its uses. The ghosts are what the small queue has evicted lately.
  LruCache<int> small_, main_, ghosts_;
};

}  // namespace

std::unique_ptr<EvictionPolicy> make_s3_fifo(std::uint64_t capacity) {
  return std::make_unique<S3Fifo>(capacity);
}

}  // namespace prefetchlab::cache
