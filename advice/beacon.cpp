#include "advice/beacon.hpp"

#include "base/text.hpp"
#include "browser/speculation.hpp"
#include "trace/url.hpp"

namespace prefetchlab::advice {

std::optional<Beacon> read_beacon(std::string_view query) {
  // Anybody can send a beacon, and one page that hung would decide a mean.
  constexpr std::uint64_t longest_ms = 60'000;
  auto fields = trace::query_fields(query);
  const auto number = [&](std::string_view name, std::uint64_t most) {
    const auto value = to_number<std::uint64_t>(fields[name]);
    return value <= most ? value : std::nullopt;
  };
  const auto latency = number("ms", longest_ms);
  const auto load = number("load", longest_ms);
  const auto used = number("used", 1);
  const auto offered = number("offered", browser::Speculation::most_prefetches);
  const auto group = fields["group"];
  if (fields["v"] != "1" || (group != "rules" && group != "holdout") || !latency || !load || !used ||
      !offered)
    return std::nullopt;
  return Beacon{group == "holdout", *latency * 1ms, *load * 1ms, *used == 1, *offered};
}

}  // namespace prefetchlab::advice
