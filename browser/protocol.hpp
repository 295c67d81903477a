#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace prefetchlab::browser {

/// What clients speak to the first server on their way.
enum class Protocol : std::uint8_t {
  http1,
  /// HTTP/1.1 over TLS 1.3.
  tls,
  /// HTTP/2 over TLS 1.3, on one connection to each site.
  h2
};

inline constexpr auto protocol_names = std::to_array<std::string_view>({"http1", "tls", "h2"});

inline std::string_view description_of(Protocol protocol) {
  constexpr auto texts = std::to_array<std::string_view>({"plain HTTP/1.1", "HTTP/1.1 over TLS", "HTTP/2"});
  return texts.at(static_cast<std::size_t>(protocol));
}

/// The requests that a browser has under way to one site. Servers allow at least 100 streams.
constexpr unsigned requests_per_site(Protocol protocol) { return protocol == Protocol::h2 ? 100 : 6; }

/// What a browser asks for first, and what a server over HTTP/2 sends first. These are urgencies of RFC 9218.
enum class Priority : std::uint8_t { urgent, high, normal, prefetch };

/// The usual headers of an answer. HTTP/2 compresses them.
constexpr std::uint64_t header_bytes(Protocol protocol) { return protocol == Protocol::h2 ? 130 : 250; }

/// What a server sends in a full handshake, which is mostly its chain of certificates, and in a resumed one.
inline constexpr std::uint64_t full_handshake_bytes = 3000, resumed_handshake_bytes = 250;

}  // namespace prefetchlab::browser
