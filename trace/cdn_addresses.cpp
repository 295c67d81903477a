#include "trace/cdn_addresses.hpp"

#include <array>
#include <utility>
#include <vector>

#include "base/text.hpp"
#include "trace/fields/addresses.hpp"

namespace prefetchlab::trace {
namespace {

constexpr auto known_cdns = std::to_array<Cdn>(
    {{"Cloudflare", "CF-Connecting-IP",
      "173.245.48.0/20 103.21.244.0/22 103.22.200.0/22 103.31.4.0/22 141.101.64.0/18 108.162.192.0/18 "
      "190.93.240.0/20 188.114.96.0/20 197.234.240.0/22 198.41.128.0/17 162.158.0.0/15 104.16.0.0/13 "
      "104.24.0.0/14 172.64.0.0/13 131.0.72.0/22 2400:cb00::/32 2606:4700::/32 2803:f800::/32 "
      "2405:b500::/32 2405:8100::/32 2a06:98c0::/29 2c0f:f248::/32"},
     {"Fastly", "Fastly-Client-IP",
      "23.235.32.0/20 43.249.72.0/22 103.244.50.0/24 103.245.222.0/23 103.245.224.0/24 104.156.80.0/20 "
      "140.248.64.0/18 140.248.128.0/17 146.75.0.0/17 151.101.0.0/16 157.52.64.0/18 167.82.0.0/17 "
      "167.82.128.0/20 167.82.160.0/20 167.82.224.0/20 172.111.64.0/18 185.31.16.0/22 199.27.72.0/21 "
      "199.232.0.0/16 2a04:4e40::/32 2a04:4e42::/32"},
     {"CloudFront", "X-Forwarded-For",
      "130.176.0.0/16 15.158.0.0/16 64.252.64.0/18 64.252.128.0/18 70.132.0.0/18 3.172.0.0/18"}});

}  // namespace

const Cdn* cdn_at(std::string_view address) {
  static const auto blocks = [] {
    std::vector<std::pair<IpNetwork, const Cdn*>> all;
    for (const auto& cdn : known_cdns) {
      for (const auto text : split(cdn.networks, ' ')) all.emplace_back(*IpNetwork::parse(text), &cdn);
    }
    return all;
  }();
  const auto parsed = parse_ip_address(address);
  if (!parsed) return nullptr;
  for (const auto& [network, cdn] : blocks) {
    if (network.holds(*parsed)) return cdn;
  }
  return nullptr;
}

}  // namespace prefetchlab::trace
