#pragma once

#include <string>
#include <string_view>

namespace prefetchlab::changes {

/// In tenths of the visitors.
inline constexpr unsigned most_held_out = 5;

/// A visitor is held out if the address ends in one of these, since Caddy has no hash function. Gateways
/// favour 0 and 1, so those are never among them.
inline std::string held_out_digits(unsigned tenths) {
  constexpr std::string_view digits = "73846", letters = "bdf";
  return std::string(digits.substr(0, tenths)).append(letters.substr(0, (tenths + 1) / 2));
}

}  // namespace prefetchlab::changes
