#include "site/cache_rules.hpp"

#include "base/text.hpp"

namespace prefetchlab::site {
namespace {

std::optional<Cacheability> by_headers(const cache::CacheControl& control) {
  using enum Cacheability;
  if (control.no_store) return none;
  if (control.is_private) return only_browser;
  // Such a copy may be stored, but the header does not say that it is the same for all visitors.
  if (control.needs_revalidation(false)) return std::nullopt;
  return control.is_public || control.age_limit(false) ? std::optional(shared) : std::nullopt;
}

std::optional<Cacheability> by_evidence(std::string_view url, const CacheEvidence& evidence) {
  using enum Cacheability;
  if (const auto stated = evidence.control ? by_headers(*evidence.control) : std::nullopt) return stated;
  if (evidence.was_hit) return shared;
  if (evidence.sizes == Sizes::with_token) return only_browser;
  if (evidence.sizes == Sizes::generated || evidence.always_passed)
    return evidence.revalidated ? only_browser : none;
  if (evidence.revalidated) return shared;
  // Squid cuts queries off, so a URL that ends in a question mark stands for many.
  if (evidence.is_api || contains(url.substr(0, url.find('?')), "/cgi-bin/") || url.ends_with('?'))
    return none;
  return std::nullopt;
}

}  // namespace

Cacheability CacheRules::judge(std::string_view url, const CacheEvidence& evidence) {
  if (const auto allowed = patterns.allow(url)) return *allowed ? Cacheability::shared : Cacheability::none;
  if (const auto shown = by_evidence(url, evidence)) return *shown;
  return safety.looks_personal(url) ? Cacheability::none : Cacheability::shared;
}

bool CacheRules::may_be_shared(std::string_view url, const CacheEvidence& evidence) {
  return patterns.allow(url).value_or(by_evidence(url, evidence).value_or(Cacheability::shared) ==
                                      Cacheability::shared);
}

}  // namespace prefetchlab::site
