#include "experiment/rule_learning.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include <cereal/types/tuple.hpp>
#include <cmath>

#include "base/archive.hpp"
#include "base/hash.hpp"
#include "base/lists.hpp"
#include "browser/rule_texts.hpp"
#include "browser/speculation.hpp"
#include "prefetch-agent/surrogate/site_surrogate.hpp"

namespace prefetchlab::experiment {
namespace {

/// A server matches each request against the ruled pages one by one, and its configuration bounds a word.
constexpr std::size_t most_ruled_pages = 500, longest_ruled_url = 500;
/// Servers and proxies bound an answer's headers at a few kilobytes.
constexpr std::size_t most_early_hints = 6;

using ObjectsByPage = absl::flat_hash_map<UrlId, std::vector<UrlId>>;

/// What the latest views of these pages in the history had embedded.
ObjectsByPage objects_of(std::span<const UrlId> pages, const Workload& workload, const PageSurvey& survey) {
  // Older views have assets that the site has replaced since, and warm caches leave some out of each.
  constexpr std::size_t remembered_views = 5;
  using View = std::pair<trace::PageId, absl::InlinedVector<UrlId, 4>>;
  absl::flat_hash_map<UrlId, std::vector<View>> latest_views;
  if (pages.empty()) return {};
  for (const auto page : pages) latest_views[page];
  for (std::size_t i = 0; i < workload.first; ++i) {
    const auto& request = workload.trace.requests[i];
    const auto& part = workload.parts[i];
    if (part.role != trace::Role::embedded || part.container == i || !workload.trace.in_audience(request) ||
        !trace::is_successful_get(workload.trace.method(request), request.status))
      continue;
    const auto found = latest_views.find(
        survey.as_learned(workload.trace.requests[part.container], workload.parts[part.container]).url);
    if (found == latest_views.end()) continue;
    auto& latest = found->second;
    if (latest.empty() || latest.back().first != part.container) latest.emplace_back().first = part.container;
    if (latest.size() > remembered_views) latest.erase(latest.begin());
    latest.back().second.push_back(request.url);
  }
  ObjectsByPage objects;
  for (const auto& [page, views] : latest_views) {
    auto& own = objects[page];
    for (const auto& [view, urls] : views) {
      for (const auto url : urls) add_once(own, url);
    }
  }
  return objects;
}

/// A browser holds a page that it got by a rule whatever its headers say, so all pages are learned from.
void train_on_history(const Workload& workload, const PageSurvey& survey, agent::Prefetcher& prefetcher,
                      site::Safety& safety) {
  const auto& trace = workload.trace;
  for (std::size_t i = 0; i < workload.first; ++i) {
    const auto request = survey.as_learned(trace.requests[i], workload.parts[i]);
    safety.note(request, trace.method(request), workload.parts[i].role);
    auto access = site::lesson_at(trace, workload.shadow, workload.parts, i);
    if (!access) continue;
    access->url = request.url;
    prefetcher.train(*access);
  }
}

std::vector<browser::PageRules::Target> as_targets(const std::vector<UrlId>& urls,
                                                   const site::Catalogue& catalogue) {
  std::vector<browser::PageRules::Target> targets;
  targets.reserve(urls.size());
  for (const auto url : urls) {
    targets.push_back({url, catalogue.objects[url].cacheable
                                ? std::nullopt
                                : std::optional(catalogue.version(url, 0).size)});
  }
  return targets;
}

bool browser_follows(const trace::Trace& trace, const trace::Request& request, const Conditions& conditions) {
  constexpr double usual_share = 0.7, steps = 1000;
  if (!conditions.following_share && request.agent != 0)
    return browser::follows(conditions.technique, trace.agent(request));
  return static_cast<double>(stable_hash(trace.clients[request.client]) % static_cast<std::uint64_t>(steps)) <
         steps * conditions.following_share.value_or(usual_share);
}

/// A log holds no cookies, but a form that signs in sends its visitor on with a redirect.
std::optional<bool> signs_in(const trace::Trace& trace, const trace::Request& request) {
  if (!trace::is_redirect(request.status)) return std::nullopt;
  const auto look = site::look_of(trace.url(request));
  if (look.signs_out) return false;
  return look.hazard == site::Hazard::sign_in && trace.method(request) == "POST" ? std::optional(true)
                                                                                 : std::nullopt;
}

/// A server gives a page's rule to each of its URLs that differ only in tracking parameters.
void add_aliases(const Workload& workload, const PageSurvey& survey, browser::PageRules& rules) {
  absl::flat_hash_map<UrlId, UrlId> ruled_as;
  for (const auto& [url, rule] : rules.by_page) ruled_as[survey.page_of(url)] = url;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto url = workload.request(number).url;
    const auto ruled = ruled_as.find(survey.page_of(url));
    if (ruled != ruled_as.end() && ruled->second != url) rules.aliases[url] = ruled->second;
  }
}

}  // namespace

bool RuleMaker::is_safe(UrlId url) {
  const auto hazard = safety.hazard(url, urls[url]);
  if (hazard) left_out.emplace(urls[url], *hazard);
  return !hazard;
}

std::vector<UrlId> RuleMaker::targets(UrlId page, absl::FunctionRef<bool(UrlId)> fits) {
  std::vector<UrlId> found;
  if (ruled_pages.contains(survey.page_of(page))) return found;
  for (const auto& candidate : prefetcher.after(stranger, std::span(&page, 1))) {
    const auto url = candidate.url;
    if (survey.page_of(url) != survey.page_of(page) && !agent::path_from(urls[page], urls[url]).empty() &&
        fits(url) && is_safe(url))
      found.push_back(url);
  }
  if (found.empty()) return found;
  // Visitors go on from their cart or their account, but no other unsafe page belongs in the rules.
  const auto hazard = safety.hazard(page, urls[page]);
  if (hazard != site::Hazard::cart && hazard != site::Hazard::account && !is_safe(page)) return {};
  ruled_pages.insert(survey.page_of(page));
  return found;
}

std::vector<UrlId> RuleMaker::next_documents(UrlId page) {
  return targets(page, [&](UrlId url) {
    if (!survey.is_target(url) && safety.is_file(url)) left_out.emplace(urls[url], site::Hazard::download);
    return survey.is_target(url);
  });
}

std::vector<UrlId> RuleMaker::likely_objects(UrlId page, const std::vector<UrlId>& objects) {
  return targets(page, [&](UrlId url) {
    return std::ranges::count(objects, url) > 0 && !browser::preload_kind(urls[url]).empty();
  });
}

namespace {

LearnedRules learn_page_rules(const Workload& workload, const PageSurvey& survey, const ArmSetup& setup) {
  const auto& urls = workload.trace.urls;
  const bool hints_early = setup.conditions.technique == browser::Technique::early_hints;
  browser::PageRules rules{setup.conditions.technique, setup.conditions.prerenders && !hints_early};
  auto surroundings = workload.surroundings(setup.conditions);
  surroundings.only_safe = false;
  auto prefetcher = at_place(setup.predictor_place,
                             [&] { return agent::Prefetcher(*setup.predictor, urls, surroundings); });
  site::Safety safety(workload.site.safety);

  train_on_history(workload, survey, prefetcher, safety);
  RuleMaker maker{urls, survey, safety, prefetcher, workload.trace.clients.size()};

  const auto is_too_long = [&](UrlId url) { return wire::to_lab_url(urls[url]).size() > longest_ruled_url; };
  // A preload that the cache cannot answer from is fetched a second time by the page.
  const auto browser_keeps = [&](UrlId url) {
    const auto& catalogue = workload.shadow.catalogue;
    const auto& cache = setup.conditions.client_cache;
    const auto version = catalogue.version_at(url, workload.window.from);
    return catalogue.objects[url].cacheable && cache.freshness.lifetime(version) > 0s &&
           cache.size.keeps(version.size);
  };
  const auto most_targets = hints_early        ? most_early_hints
                            : rules.prerenders ? browser::Speculation::most_prerenders
                                               : browser::Speculation::most_prefetches;
  // The objects of all of a large site's pages would take much memory, and the first pages nearly always do.
  constexpr std::size_t pages_at_a_time = 100 * most_ruled_pages;
  const std::span pages(survey.most_viewed_first());
  ObjectsByPage objects;
  std::vector<UrlId> prerendered, ruled;
  for (std::size_t i = 0; i < pages.size() && rules.by_page.size() < most_ruled_pages; ++i) {
    if (hints_early && i % pages_at_a_time == 0)
      objects = objects_of(pages.subspan(i, std::min(pages_at_a_time, pages.size() - i)), workload, survey);
    const auto page = pages[i];
    if (hints_early) std::erase_if(objects[page], [&](UrlId url) { return !browser_keeps(url); });
    auto targets = hints_early ? maker.likely_objects(page, objects[page]) : maker.next_documents(page);
    std::erase_if(targets, is_too_long);
    targets.resize(std::min(targets.size(), most_targets));
    if (targets.empty() || is_too_long(page)) continue;
    auto& rule = rules.by_page[page] = {as_targets(targets, workload.shadow.catalogue)};
    ruled.push_back(page);
    rule.bytes = browser::rule_bytes(rules, paths_of(rule, page, urls));
    if (rules.prerenders) prerendered.insert(prerendered.end(), targets.begin(), targets.end());
  }
  add_aliases(workload, survey, rules);
  for (const auto& [page, own] : objects_of(prerendered, workload, survey))
    rules.objects[page] = as_targets(own, workload.shadow.catalogue);
  return {std::move(rules), std::move(ruled), std::move(maker.left_out)};
}

LearnedRules learn_document_rules(const Workload& workload, const PageSurvey& survey, const ArmSetup& setup) {
  constexpr std::size_t pages_to_verify = 20;
  const DocumentRules learned(workload, setup.conditions.document_rules);
  const auto& catalogue = workload.shadow.catalogue;
  browser::PageRules rules{.technique = browser::Technique::document_rules,
                           .hovered = as_targets(learned.hovered, catalogue),
                           .file_bytes = learned.json(workload.trace.urls).dump().size()};
  for (const auto& [page, targets] : learned.at_once) rules.by_page[page] = {as_targets(targets, catalogue)};
  add_aliases(workload, survey, rules);
  std::vector<UrlId> pages;
  for (const auto page : survey.most_viewed_first()) {
    if (pages.size() == pages_to_verify) break;
    if (!learned.filter.unsafe.contains(workload.trace.urls[page])) pages.push_back(page);
  }
  return {std::move(rules), std::move(pages), learned.filter.unsafe, learned};
}

/// All of an arm that its rules depend on, as bytes.
std::string inputs_of_rules(const Workload& workload, const ArmSetup& setup) {
  const auto& conditions = setup.conditions;
  return to_bytes(std::tuple(setup.arm.resolved_predictor, conditions.document_rules, conditions.technique,
                             conditions.prerenders, conditions.client_cache,
                             workload.surroundings(conditions)));
}

}  // namespace

const LearnedRules& RuleCache::rules_of(const Workload& workload, const ArmSetup& setup) {
  return rules_.get(inputs_of_rules(workload, setup), [&] {
    const auto& survey =
        survey_.get([&] { return PageSurvey(workload.trace, workload.parts, workload.first); });
    return (setup.arm.follows_pointer ? learn_document_rules : learn_page_rules)(workload, survey, setup);
  });
}

std::string left_out_csv(const LeftOut& left_out) {
  std::string csv = "url,reason\n";
  for (const auto& [url, hazard] : left_out)
    csv += fmt::format("{},{}\n", csv_field(url), csv_field(site::name_of(hazard)));
  return csv;
}

std::vector<std::string> paths_of(const browser::PageRules::Rule& rule, UrlId page, const StringTable& urls) {
  return texts_of(rule.targets,
                  [&](const auto& target) { return agent::path_from(urls[page], urls[target.url]); });
}

LargeVector<browser::Navigation> navigations_of(const Workload& workload, const Conditions& conditions) {
  const auto& trace = workload.trace;
  struct Visitor {
    UrlId page = no_url;
    bool is_signed_in = false;
  };
  std::vector<Visitor> visitors(trace.clients.size());
  LargeVector<browser::Navigation> navigations(workload.size(), trace.memory());
  const auto end = workload.indexes.empty() ? 0 : workload.indexes.back() + 1;
  for (std::size_t i = conditions.login_cookies.empty() ? workload.first : 0; i < end; ++i) {
    const auto& request = trace.requests[i];
    const auto& part = workload.parts[i];
    auto& visitor = visitors[request.client];
    if (!conditions.login_cookies.empty())
      visitor.is_signed_in = signs_in(trace, request).value_or(visitor.is_signed_in);
    const auto number = workload.number_of(i);
    if (part.role != trace::Role::page || !number) continue;
    const bool opens = trace::opens_page(trace, request, part);
    // In a log without referrers, each page is taken to follow the one before.
    const bool is_linked = trace.own_referrers == 0 || request.referrer == visitor.page;
    navigations[*number] = {.leaves_page = true,
                            .follows_link = opens && is_linked,
                            .gets_rules = opens && !request.by_machine() && !visitor.is_signed_in &&
                                          browser_follows(trace, request, conditions)};
    visitor.page = request.url;
  }
  return navigations;
}

LargeVector<browser::Navigation> navigations_of(const Workload& workload, const ArmSetup& setup) {
  auto navigations = navigations_of(workload, setup.conditions);
  if (const auto& rules = page_rules(workload, setup).for_all_pages)
    rules->add_pointing(workload, navigations);
  return navigations;
}

void check_protocol(const Workload& workload, const ArmSetup& setup) {
  const auto& conditions = setup.conditions;
  const auto protocol = workload.protocol(conditions);
  const bool hints_early = conditions.technique == browser::Technique::early_hints;
  if (!conditions.has_page_rules() || browser::works_over(conditions.technique, protocol)) return;
  throw InputError("browsers follow {} only over {}, and this is {}; give --protocol h2",
                   browser::name_of(conditions.technique), hints_early ? "HTTP/2" : "HTTPS",
                   browser::description_of(protocol));
}

}  // namespace prefetchlab::experiment
