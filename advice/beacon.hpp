#pragma once

#include <optional>
#include <string_view>

#include "base/time.hpp"

namespace prefetchlab::advice {

/// What deploy/beacon.js sends of a page view.
struct Beacon {
  bool is_held_out;
  Duration latency, load;
  bool used;
  std::uint64_t offered;
};

/// Nothing if the query is malformed, of another version, or for a page that took over a minute.
std::optional<Beacon> read_beacon(std::string_view query);

}  // namespace prefetchlab::advice
