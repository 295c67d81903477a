#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace prefetchlab::site {

// Each of these takes the sizes that one URL was logged with, in time order.

/// For sizes that include headers, which vary from one answer to the next: gives sizes that lie close
/// together the same value, their median. Close is within 128 bytes and 0.2% of the smallest of them.
std::vector<std::uint64_t> without_header_jitter(std::span<const std::uint64_t> logged);

/// The object's full size at each. Where that is larger, the transfer was cut short; where it differs from
/// the one before, the object changed.
///
/// A transfer counts as cut short if the larger size before it comes again later, unless its own size is
/// the more usual of the two and was logged three times, as a compressed form is. It counts too if it ends
/// on a multiple of 4 KB, as a server's last write does, while the size before it or the next is larger.
std::vector<std::uint64_t> full_sizes(std::span<const std::uint64_t> logged);

/// Whether full sizes show an object that is made anew for each request: there are ten or more, and over
/// three quarters as many different ones.
bool looks_generated(std::span<const std::uint64_t> full);

}  // namespace prefetchlab::site
