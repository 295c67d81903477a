#pragma once

#include <string>
#include <string_view>

#include "base/wildcard.hpp"

namespace prefetchlab::trace {

/// Some URLs, as the user names them. A `*` stands for any run of bytes, and the scheme, or the scheme and
/// the site, may be left out.
struct UrlPattern {
  /// Where the user gave it.
  std::string place;
  std::string text;
  Wildcard urls{text};

  /// `url` is as a trace has it.
  bool matches(std::string_view url) const;
  /// For when it has matched none of the URLs that are `among`.
  std::string unused_warning(std::string_view among) const;
};

}  // namespace prefetchlab::trace
