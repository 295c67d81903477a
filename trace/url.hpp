#pragma once

#include <map>
#include <string>
#include <string_view>

namespace prefetchlab::trace {

/// The site of a log that names none.
inline constexpr std::string_view unnamed_site = "site.test";

struct UrlParts {
  std::string_view scheme;
  /// The host with its port, if it has one.
  std::string_view site;
  std::string_view host;
  std::string_view port;
  std::string_view path;
  /// Without the question mark.
  std::string_view query;
  /// The path and all that follows it.
  std::string_view target;
};

/// Splits an absolute URL.
UrlParts split_url(std::string_view url);

/// Whether `text` can be a host with or without a port. A server's stand-ins, `-` and `_`, cannot.
bool is_site(std::string_view text);

/// Sets `url` to the absolute form of a request's target, as a trace keeps it. A target that is only a
/// path belongs to `site`. Returns false if the target is neither a URL nor a path.
bool make_absolute(std::string_view target, std::string_view site, std::string& url);

/// The values of a query by their names, as they are spelled. Of a name that comes twice, the last counts.
std::map<std::string_view, std::string_view> query_fields(std::string_view query);
/// With `#` for each run of digits.
std::string with_numbers_masked(std::string_view path);

}  // namespace prefetchlab::trace
