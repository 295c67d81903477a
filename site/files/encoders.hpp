#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace prefetchlab::site {

inline constexpr int gzip_level = 6;
inline constexpr int webp_quality = 80;

std::uint64_t gzip_size(std::string_view bytes);

/// The size of a JPEG, a PNG or a WebP image as WebP; nothing if it cannot be decoded. A PNG loses nothing if
/// it then has at most `largest` bytes. Any other image is scaled down, a tenth at a time, until it has.
std::optional<std::uint64_t> webp_size(std::string_view bytes, std::uint64_t largest);

}  // namespace prefetchlab::site
