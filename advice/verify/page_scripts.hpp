#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::advice {

/// What a page's HTML shows of the beacon and of rules of its own.
struct PageScripts {
  explicit PageScripts(std::string_view html);

  /// The beacon's tags that a browser would run, and the nonce of the last one.
  unsigned beacon_tags = 0;
  std::string beacon_nonce;
  /// Whether the tag's text stands in another script, or in a comment or the like, where it does not run.
  bool has_tag_in_script = false;
  bool has_inert_tag = false;
  /// Whether it stands in another script in the form that cannot end that script.
  bool has_guarded_tag_in_script = false;
  bool has_own_rules = false;
};

/// The directives of a page's Content-Security-Policy that keep the beacon from running or from reporting.
/// `host` is the page's, and `nonce` that of the tag.
std::vector<std::string> directives_against_beacon(std::string_view policies, std::string_view host,
                                                   std::string_view nonce);

}  // namespace prefetchlab::advice
