#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/time.hpp"

namespace prefetchlab::inline base {

// Each parser throws an InputError that shows the expected form. None accepts a negative value.
// Each format_ function writes the exact value, in a form that its parser reads.

/// `250ms`, `1.5s`, `1h30m`, `2d`, `1w`; a bare `0`.
Duration parse_duration(std::string_view text);
Duration parse_duration_between(std::string_view text, Duration least, Duration most);
/// The same for the delay of a network or a server. Its errors suggest milliseconds.
Duration parse_delay(std::string_view text);
std::string format_duration(Duration duration);

/// Bytes: `512`, `30KB`, `256MB`, in powers of 1024.
std::uint64_t parse_size(std::string_view text);
std::string format_size(std::uint64_t bytes);

/// Bits a second: `56kbit`, `10mbit`, in powers of 1000.
std::uint64_t parse_rate(std::string_view text);
std::string format_rate(std::uint64_t bits_per_second);

/// `0.25`, `25%` or `1/4`.
double parse_number(std::string_view text);
/// A number from 0 to 1.
double parse_fraction(std::string_view text);
std::uint64_t parse_count(std::string_view text, std::uint64_t least = 0, std::uint64_t most = 1ULL << 62);
bool parse_bool(std::string_view text);

// Rounded, for people.
std::string about_duration(Duration duration);
std::string about_size(std::uint64_t bytes);
/// `1,687`.
std::string with_commas(std::uint64_t count);

}  // namespace prefetchlab::inline base
