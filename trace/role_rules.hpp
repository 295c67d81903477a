#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/string_table.hpp"
#include "trace/url_pattern.hpp"

namespace prefetchlab::trace {

enum class ContentKind : std::uint8_t;

/// The user's corrections of what URLs are, from --role.
class RoleRules {
 public:
  /// `text` is like `page=/view/*`. Anything else is an InputError.
  void add(const std::string& place, std::string_view text);

  /// What the last rule that matches makes of a URL.
  std::optional<ContentKind> kind_of(std::string_view url) const;
  /// Whether those who are let in there are the site's staff.
  bool names_back_office(std::string_view url) const;
  /// A warning for each rule that matches none of these.
  std::vector<std::string> unused(const StringTable& urls) const;

 private:
  struct Rule {
    UrlPattern urls;
    /// Not set for the back office.
    std::optional<ContentKind> kind;
  };

  std::vector<Rule> rules_;
};

}  // namespace prefetchlab::trace
