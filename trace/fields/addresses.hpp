#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace prefetchlab::trace {

/// An IPv6 address, or an IPv4 address in its mapped form.
using IpAddress = std::array<std::uint8_t, 16>;

std::optional<IpAddress> parse_ip_address(std::string_view text);

/// A block of addresses, like `10.0.0.0/8`.
struct IpNetwork {
  IpAddress base;
  unsigned bits = 0;

  static std::optional<IpNetwork> parse(std::string_view text);
  bool holds(const IpAddress& address) const;
};

/// Whether `text` is a private, loopback or Unix address, as that of a site's own load balancer is.
bool is_internal_address(std::string_view text);

/// The address of `192.0.2.1:80` or `[::1]:80`. Any other text stays as it is.
std::string_view without_port(std::string_view text);

/// The same for a text that is sure to end in a port, so that `::1:80` is not ambiguous.
inline std::string_view without_port_of_socket(std::string_view text) {
  return text.starts_with('[') ? without_port(text) : text.substr(0, text.rfind(':'));
}

/// The client that a forwarded-for list begins with, or the empty string if it names none.
std::string_view first_forwarded(std::string_view list);

/// Whether `text` is one address without a port or a list of them, with or without brackets around it.
bool is_forwarded_list(std::string_view text);

/// Whether `text` looks like a name in the DNS with at least one dot, with or without a port.
bool is_host_name(std::string_view text);

/// Whether `host` is CloudFront's own name for a distribution, which visitors seldom use.
bool is_cloudfront_name(std::string_view host);

}  // namespace prefetchlab::trace
