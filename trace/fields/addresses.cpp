#include "trace/fields/addresses.hpp"

#include <arpa/inet.h>

#include <algorithm>

#include "base/text.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::trace {

std::optional<IpAddress> parse_ip_address(std::string_view text) {
  std::array<char, INET6_ADDRSTRLEN> terminated{};
  if (text.size() >= terminated.size()) return std::nullopt;
  std::ranges::copy(text, terminated.begin());
  IpAddress address{};
  address[10] = address[11] = 0xff;
  const bool parsed = inet_pton(AF_INET, terminated.data(), &address[12]) == 1 ||
                      inet_pton(AF_INET6, terminated.data(), address.data()) == 1;
  return parsed ? std::optional(address) : std::nullopt;
}

std::optional<IpNetwork> IpNetwork::parse(std::string_view text) {
  const auto first = take_until(text, '/');
  const auto address = parse_ip_address(first);
  const auto length = to_number<unsigned>(text);
  const unsigned width = contains(first, ":") ? 128 : 32;
  if (!address || !length || *length > width) return std::nullopt;
  return IpNetwork{*address, 128 - width + *length};
}

bool IpNetwork::holds(const IpAddress& address) const {
  const auto whole = bits / 8;
  if (!std::equal(base.begin(), base.begin() + whole, address.begin())) return false;
  return bits % 8 == 0 || (base[whole] ^ address[whole]) >> (8 - bits % 8) == 0;
}

bool is_internal_address(std::string_view text) {
  static const auto networks = std::to_array(
      {IpNetwork::parse("10.0.0.0/8"), IpNetwork::parse("172.16.0.0/12"), IpNetwork::parse("192.168.0.0/16"),
       IpNetwork::parse("127.0.0.0/8"), IpNetwork::parse("100.64.0.0/10"), IpNetwork::parse("::1/128"),
       IpNetwork::parse("fc00::/7")});
  const auto address = parse_ip_address(text);
  if (!address) return text == "unix:";
  return std::ranges::any_of(networks, [&](const auto& network) { return network->holds(*address); });
}

std::string_view without_port(std::string_view text) {
  const auto colon = text.find(':');
  if (colon == std::string_view::npos) return text;
  const auto address = text[0] == '[' ? text.substr(1, text.find(']') - 1) : text.substr(0, colon);
  return parse_ip_address(address) ? address : text;
}

std::string_view first_forwarded(std::string_view list) {
  while (!list.empty()) {
    auto item = trim(take_until(list, ','));
    // IIS writes a blank as a plus.
    take(item, '+');
    // RFC 7239 has `for="[::1]:80";proto=https`.
    if (item.starts_with("for=")) {
      item = item.substr(4, item.find(';') - 4);
      if (take(item, '"')) item = take_until(item, '"');
    }
    if (!is_unset(item) && item != "unknown") return without_port(item);
  }
  return {};
}

bool is_forwarded_list(std::string_view text) {
  text = without_brackets(text);
  return parse_ip_address(trim(take_until(text, ','))).has_value();
}

bool is_cloudfront_name(std::string_view host) { return contains(host, ".cloudfront."); }

bool is_host_name(std::string_view text) {
  const auto host =
      take_while(text, [](char c) { return is_letter(c) || is_digit(c) || c == '.' || c == '-'; });
  const auto dot = host.rfind('.');
  if (dot == std::string_view::npos || dot == 0 || dot + 1 == host.size() || !is_letter(host[dot + 1]))
    return false;
  return text.empty() || (take(text, ':') && all_digits(text));
}

}  // namespace prefetchlab::trace
