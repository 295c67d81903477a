#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "trace/trace.hpp"

namespace prefetchlab::cache {

/// The requests that a cache is going to get, for a policy that sees the future.
struct FutureRequests {
  static constexpr std::uint64_t never = UINT64_MAX;

  /// The number of a URL's first request after `now`.
  std::uint64_t next_for(UrlId url) const;

  /// By URL, the numbers of its requests in rising order.
  std::vector<std::vector<std::uint32_t>> of_url;
  /// The number of the latest request.
  std::uint64_t now = 0;
};

/// Decides which copy leaves a full cache. The cache tells it of all that comes and goes.
class EvictionPolicy {
 public:
  virtual ~EvictionPolicy() = default;
  virtual std::unique_ptr<EvictionPolicy> clone() const = 0;

  virtual void add(UrlId url, std::uint64_t weight) = 0;
  virtual void add_prefetched(UrlId url, std::uint64_t weight) { add(url, weight); }
  virtual void use(UrlId url) = 0;
  /// For a copy that leaves for another reason than the lack of room.
  virtual void remove(UrlId url) = 0;
  /// Chooses a copy, and forgets it. There is at least one.
  virtual UrlId evict() = 0;

  /// Whether a new copy is added before room is made, and so may be the one that goes.
  virtual bool may_refuse() const { return false; }
  /// How often a copy has been asked for, if that counts.
  virtual std::uint32_t uses(UrlId /*url*/) const { return 1; }
  /// `future` outlives the policy and its clones.
  virtual void foresee(const FutureRequests& /*future*/) {}
};

/// Gives a policy its clone().
template <class Policy, class Base = EvictionPolicy>
class Cloned : public Base {
 public:
  std::unique_ptr<EvictionPolicy> clone() const override {
    return std::make_unique<Policy>(static_cast<const Policy&>(*this));
  }

 private:
  Cloned() = default;
  friend Policy;
};

/// Owns a policy or none, and is copied with it.
class OwnedPolicy : public std::unique_ptr<EvictionPolicy> {
 public:
  explicit OwnedPolicy(unique_ptr policy = nullptr) : unique_ptr(std::move(policy)) {}
  OwnedPolicy(const OwnedPolicy& other) : unique_ptr(other ? other->clone() : nullptr) {}
  OwnedPolicy(OwnedPolicy&&) noexcept = default;
  OwnedPolicy& operator=(OwnedPolicy other) noexcept {
    swap(other);
    return *this;
  }
  ~OwnedPolicy() = default;
};

/// One row of the table of policies.
struct EvictionType {
  std::string_view name;
  std::unique_ptr<EvictionPolicy> (*make)(std::uint64_t capacity);
  bool sees_future = false;
};

/// The first is the default.
std::span<const EvictionType> eviction_types();

/// Which policy a cache has.
struct Eviction {
  /// A place in eviction_types(). An unknown name is an InputError.
  static std::uint8_t find(std::string_view name);
  const EvictionType& type() const { return eviction_types()[place]; }
  /// None for plain LRU, which is the order that a cache keeps its copies in anyway.
  OwnedPolicy make(std::uint64_t capacity) const;

  std::uint8_t place = 0;
  /// Whether prefetched copies go first, until they are used.
  bool ranks_prefetches_low = false;

  void serialize(auto& archive) { archive(place, ranks_prefetches_low); }
};

// Each is defined in the file of its name, and has a line in policy.cpp.
std::unique_ptr<EvictionPolicy> make_lru(std::uint64_t capacity), make_fifo(std::uint64_t capacity),
    make_lfuda(std::uint64_t capacity), make_gdsf(std::uint64_t capacity), make_sieve(std::uint64_t capacity),
    make_s3_fifo(std::uint64_t capacity), make_belady(std::uint64_t capacity);

/// Keeps prefetched copies from `policy` until their first use.
std::unique_ptr<EvictionPolicy> with_probation(std::unique_ptr<EvictionPolicy> policy,
                                               std::uint64_t capacity);

}  // namespace prefetchlab::cache
