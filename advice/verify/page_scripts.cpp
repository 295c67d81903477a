#include "advice/verify/page_scripts.hpp"

#include <map>

#include "base/lists.hpp"
#include "base/wildcard.hpp"
#include "changes/deploy/deployment.hpp"
#include "trace/url.hpp"

namespace prefetchlab::advice {
namespace {

constexpr std::string_view beacon_source = "/prefetchlab/beacon.js";

/// Removes all before the first `end`, and returns it.
std::string_view take_before(std::string_view& text, std::string_view end) {
  const auto head = text.substr(0, text.find(end));
  text.remove_prefix(head.size());
  return head;
}

bool has_tag_text(std::string_view text) {
  const auto at = text.find(beacon_source);
  const auto tag = at == std::string_view::npos ? at : text.rfind("<script", at);
  return tag != std::string_view::npos && text.find('>', tag) > at;
}

std::string nonce_of(std::string_view tag) {
  take_before(tag, "nonce=");
  take_until(tag, '=');
  tag.remove_prefix(std::min(tag.size(), tag.find_first_not_of("\"'")));
  return std::string(tag.substr(0, tag.find_first_of("\"' >")));
}

using Sources = std::vector<std::string_view>;

bool allows_own_site(const Sources& sources, std::string_view host) {
  return std::ranges::any_of(sources, [&](std::string_view source) {
    return equal_ignoring_case(source, "'self'") || source == "https:" || source == "http:" ||
           Wildcard(lower_case(trace::split_url(source).host)).matches(host);
  });
}

}  // namespace

PageScripts::PageScripts(std::string_view html) {
  const auto lower = lower_case(html);
  for (std::string_view rest = lower; take_before(rest, "<"), !rest.empty();) {
    if (rest.starts_with("<script")) {
      const auto start = lower.size() - rest.size();
      const auto tag = take_before(rest, ">");
      const auto text = take_before(rest, "</script");
      has_own_rules |= contains(tag, "speculationrules");
      (contains(text, changes::beacon_guard) ? has_guarded_tag_in_script : has_tag_in_script) |=
          has_tag_text(text);
      if (!contains(tag, beacon_source)) continue;
      ++beacon_tags;
      beacon_nonce = nonce_of(html.substr(start, tag.size()));
    } else if (rest.starts_with("<!--")) {
      has_inert_tag |= has_tag_text(take_before(rest, "-->"));
    } else if (rest.starts_with("<noscript")) {
      has_inert_tag |= has_tag_text(take_before(rest, "</noscript"));
    } else {
      rest.remove_prefix(1);
    }
  }
}

std::vector<std::string> directives_against_beacon(std::string_view policies, std::string_view host,
                                                   std::string_view nonce) {
  std::vector<std::string> against;
  for (const auto policy : split(policies, ',')) {
    std::map<std::string, Sources> directives;
    for (auto directive : split(policy, ';')) {
      directive = trim(directive);
      const auto name = lower_case(take_until(directive, ' '));
      directives.try_emplace(name, split(directive, ' '));
    }
    // The first of these that the policy has decides.
    const auto check = [&](std::initializer_list<const char*> names, const auto& allows) {
      const auto* name =
          std::ranges::find_if(names, [&](const char* one) { return directives.contains(one); });
      if (name != names.end() && !allows(directives[*name])) add_once(against, *name);
    };
    check({"script-src-elem", "script-src", "default-src"}, [&](const Sources& sources) {
      if (!nonce.empty() && std::ranges::count(sources, fmt::format("'nonce-{}'", nonce)) > 0) return true;
      // With 'strict-dynamic', only nonces and hashes count.
      return std::ranges::count(sources, "'strict-dynamic'") == 0 && allows_own_site(sources, host);
    });
    check({"connect-src", "default-src"},
          [&](const Sources& sources) { return allows_own_site(sources, host); });
  }
  return against;
}

}  // namespace prefetchlab::advice
