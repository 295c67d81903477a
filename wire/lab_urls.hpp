#pragma once

#include <string>
#include <string_view>

#include "base/string_table.hpp"
#include "wire/lab_request.hpp"

namespace prefetchlab::wire {

/// A small cacheable object that every shadow origin has, for proving that a proxy leads to it and caches.
inline constexpr std::string_view probe_url = "http://probe.prefetchlab.test/";
inline constexpr cache::Version probe_version{0, 100};

/// Whether every byte is printable ASCII other than a space.
bool is_visible_ascii(std::string_view text);

/// A URL in a form that passes through a proxy unchanged: plain HTTP, a well-formed host, and no byte that
/// a request line may not hold. Another scheme becomes its port. A path that a server would refuse, for a
/// broken escape or for climbing above the root, is escaped once more. A well-formed URL stays as it is.
std::string to_lab_url(std::string_view url);

/// The lab's form of every URL of a trace, under the same ids. Different URLs stay different, and
/// none is taken for the probe or for a one-off.
StringTable to_lab_urls(const StringTable& urls);

/// The sites of a trace's URLs, as their lab forms have them.
struct LabSites {
  explicit LabSites(const StringTable& urls);

  /// Each is a host, with its port unless that is 80.
  StringTable names;
  std::vector<std::uint32_t> of_url;
};

}  // namespace prefetchlab::wire
