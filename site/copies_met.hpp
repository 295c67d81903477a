#pragma once

#include <cstdint>
#include <vector>

#include "cache/cache_model.hpp"
#include "site/shadow.hpp"

namespace prefetchlab::site {

/// What each request of a log finds in a shared cache that all of them pass through in no time.
class CopiesMet {
 public:
  enum class State : std::uint8_t { none, stale, served_stale, fresh };

  CopiesMet(const trace::Trace& trace, const Shadow& shadow, const cache::CacheSettings& settings,
            bool only_assets);

  State operator[](std::size_t index) const {
    return static_cast<State>(states_[index / 4] >> index % 4 * 2 & 3);
  }

 private:
  /// Four to a byte.
  std::vector<std::uint8_t> states_;
};

}  // namespace prefetchlab::site
