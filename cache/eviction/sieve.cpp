// SIEVE (Zhang and others, NSDI 2024). A hand moves from the oldest copy to the newest. It spares each one
// that was used since it last came by, and evicts the first other.

#include "cache/eviction/queue_policy.hpp"

namespace prefetchlab::cache {
namespace {

class Sieve final : public Cloned<Sieve, QueuePolicy> {
 public:
  void use(UrlId url) override { *queue_.peek(url) = true; }

  void remove(UrlId url) override {
    if (hand_ == url) hand_ = queue_.newer_than(url);
    queue_.erase(url);
  }

  UrlId evict() override {
    auto url = hand_.value_or(queue_.oldest());
    while (std::exchange(*queue_.peek(url), false)) url = queue_.newer_than(url).value_or(queue_.oldest());
    hand_ = url;
    remove(url);
    return url;
  }

 private:
  std::optional<UrlId> hand_;
};

}  // namespace

std::unique_ptr<EvictionPolicy> make_sieve(std::uint64_t /*capacity*/) { return std::make_unique<Sieve>(); }

}  // namespace prefetchlab::cache
