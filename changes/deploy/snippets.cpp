#include "changes/deploy/snippets.hpp"

#include "base/lists.hpp"
#include "changes/deploy/holdout.hpp"
#include "trace/tracking.hpp"

namespace prefetchlab::changes {

std::string pattern_of(std::string_view text) {
  std::string pattern;
  for (const char c : text)
    pattern +=
        needs_no_quoting(c) ? std::string(1, c) : fmt::format("\\x{:02X}", static_cast<unsigned char>(c));
  return pattern;
}

std::string without_tracking_pattern() {
  return fmt::format("^([^?]*[?](?:[^&]*&)*?)(?:{}(?:=[^&]*)?(?:&|$))+(.*)$|^(.*)$",
                     trace::tracking_name_pattern());
}

namespace {

/// No header's value can be this.
constexpr auto matches_nothing = "^\\x00$";

std::string signed_in_pattern(const std::vector<std::string>& cookies) {
  const auto name_pattern = [](const std::string& name) {
    return join(texts_of(split(name, '*'), pattern_of), "[^\\x3B=]*");
  };
  return cookies.empty() ? matches_nothing
                         : fmt::format("(?:^|\\x3B)\\s*(?:{})=", join(texts_of(cookies, name_pattern), "|"));
}

}  // namespace

SnippetPlan::SnippetPlan(const Manifest& manifest)
    : hints_early(manifest.hints_early),
      holds_out(manifest.holdout > 0),
      folder(manifest.install_dir),
      public_folder(folder + "/public/"),
      without_tracking(without_tracking_pattern()),
      first_address("([0-9]+[.][0-9]+[.][0-9.]+|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*)"),
      signed_in(signed_in_pattern(manifest.login_cookies)),
      held_out(holds_out ? fmt::format("^.*[{}]$", held_out_digits(manifest.holdout)) : matches_nothing) {
  if (!manifest.rule_of_all.empty()) {
    pages = {{"[^/]*", "/.*", manifest.rule_of_all}};
    return;
  }
  // Removing a URL's last parameter leaves its separator behind.
  for (const auto& page : manifest.pages)
    pages.push_back(
        {page.host.empty() ? "[^/]*" : pattern_of(page.host), pattern_of(page.target) + "[?&]?", page.rule});
}

}  // namespace prefetchlab::changes
