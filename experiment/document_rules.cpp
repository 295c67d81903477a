#include "experiment/document_rules.hpp"

#include <absl/container/flat_hash_set.h>

#include "base/lists.hpp"
#include "browser/speculation.hpp"
#include "trace/url.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::experiment {
namespace {

using browser::Eagerness;

/// A browser matches each link of a page against each of these.
constexpr std::size_t most_listed_links = 200;

/// The links that visitors followed before a window.
struct FollowedLinks {
  struct Target {
    UrlId url = 0;
    std::uint32_t clicks = 0;
    /// Those that came while a browser would still have held the page.
    std::uint32_t in_time = 0;
    /// The pages that they came from, as far as those need counting.
    std::vector<UrlId> sources;
  };
  /// A link on more pages than this is in a menu, and so also on many pages that the log does not show it on.
  static constexpr std::size_t most_sources = 3;

  FollowedLinks(const Workload& workload, const site::LinkFilter& filter)
      : views(workload.trace.urls.size()) {
    const auto& trace = workload.trace;
    struct View {
      UrlId url = no_url;
      TraceTime time;
    };
    std::vector<View> latest(trace.clients.size());
    absl::flat_hash_map<UrlId, Target> by_url;
    for (std::size_t i = 0; i < workload.first; ++i) {
      const auto& request = trace.requests[i];
      if (!trace::opens_page(trace, request, workload.parts[i])) continue;
      ++views[request.url];
      const auto before = std::exchange(latest[request.client], {request.url, request.time});
      if (before.url == no_url || before.url == request.url ||
          request.time - before.time > trace::default_session_idle ||
          (trace.own_referrers > 0 && request.referrer != before.url))
        continue;
      auto& target = by_url[request.url];
      target.url = request.url;
      ++target.clicks;
      target.in_time += request.time - before.time < browser::Speculation::lifetime ? 1 : 0;
      if (target.sources.size() <= most_sources) add_once(target.sources, before.url);
    }
    for (auto& [url, target] : by_url) {
      if (filter.allows(trace.urls[url])) targets.push_back(std::move(target));
    }
    std::ranges::sort(targets, std::greater(),
                      [](const Target& own) { return std::pair(own.clicks, own.url); });
  }

  double chance_of(const Target& target) const {
    // A few clicks on a page that few have seen prove little.
    constexpr double doubt = 5;
    if (target.sources.size() > most_sources) return 0;
    double offered = doubt;
    for (const auto source : target.sources) offered += views[source];
    return target.in_time / offered;
  }

  /// By URL.
  std::vector<std::uint32_t> views;
  /// Those that the filter allows, the most clicked first.
  std::vector<Target> targets;
};

std::uint64_t clicks_on(std::span<const FollowedLinks::Target> targets) {
  std::uint64_t clicks = 0;
  for (const auto& target : targets) clicks += target.clicks;
  return clicks;
}

std::vector<UrlId> sample_by_clicks(std::span<const FollowedLinks::Target> targets) {
  constexpr std::uint64_t places = std::numeric_limits<std::uint8_t>::max();
  const auto all = clicks_on(targets);
  std::vector<UrlId> sample;
  std::uint64_t clicks = 0;
  for (const auto& target : targets) sample.resize((clicks += target.clicks) * places / all, target.url);
  return sample;
}

Json links_to(const std::set<UrlId>& pages, const StringTable& urls) {
  auto patterns = Json::array();
  for (const auto page : pages) {
    const auto as_sent = wire::to_lab_url(urls[page]);
    patterns.push_back({{"pathname", site::path_pattern(trace::split_url(as_sent).path)}});
  }
  return {{"href_matches", patterns}, {"relative_to", "document"}};
}

}  // namespace

DocumentRules::DocumentRules(const Workload& workload, const DocumentRuleSettings& settings)
    : filter(workload.trace, workload.parts, workload.first, workload.site.safety),
      settings_(settings),
      habits_(site::PointerHabits::of(workload.trace, workload.parts, workload.first)) {
  const FollowedLinks links(workload, filter);
  std::span pointed_at(links.targets);
  if (!settings.eagerness) {
    const auto wanted = settings.hover < 1 ? settings.hover * static_cast<double>(clicks_on(pointed_at)) : 0;
    double covered = 0;
    std::size_t certain = 0;
    for (const auto& target : links.targets) {
      if (target.clicks < workload.site.safety.fewest_people) break;
      if (links.chance_of(target) >= settings.certain && certain++ < most_listed_links) {
        for (const auto source : target.sources) at_once[source].push_back(target.url);
      }
      if (covered >= wanted || on_hover_.size() == most_listed_links) continue;
      covered += target.clicks;
      on_hover_.insert(target.url);
    }
    if (!on_hover_.empty()) pointed_at = pointed_at.first(on_hover_.size());
  }
  hovered = sample_by_clicks(pointed_at);
}

Eagerness DocumentRules::eagerness_of(UrlId url) const {
  return settings_.eagerness.value_or(
      settings_.hover >= 1 || on_hover_.contains(url) ? Eagerness::moderate : Eagerness::conservative);
}

Json DocumentRules::json(const StringTable& urls) const {
  const auto rule = [](std::string_view eagerness, const Json& where) {
    return Json{{"source", "document"}, {"eagerness", eagerness}, {"where", where}};
  };
  const auto listed = [&](const std::set<UrlId>& pages) {
    return site::LinkFilter::narrowed(links_to(pages, urls));
  };
  std::set<UrlId> certain;
  for (const auto& [source, targets] : at_once) certain.insert(targets.begin(), targets.end());
  auto rules = Json::array();
  if (!certain.empty()) rules.push_back(rule("immediate", listed(certain)));
  if (!on_hover_.empty()) rules.push_back(rule("moderate", listed(on_hover_)));
  rules.push_back(
      rule(browser::eagerness_names.at(static_cast<std::size_t>(eagerness_of(no_url))), filter.condition()));
  return {{"prefetch", rules}};
}

void DocumentRules::add_pointing(const Workload& workload,
                                 LargeVector<browser::Navigation>& navigations) const {
  constexpr Duration longest_lead = 3s;
  const auto& trace = workload.trace;
  // A wasted hover must not turn out useful by chance.
  absl::flat_hash_set<std::pair<ClientId, UrlId>> opened;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    if (navigations[number].leaves_page)
      opened.emplace(workload.request(number).client, workload.request(number).url);
  }
  struct Visitor {
    /// Its page, if that came with the rules, and the last request that it waited for there.
    UrlId page = no_url;
    std::uint32_t last_request = 0;
  };
  std::vector<Visitor> visitors(trace.clients.size());
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto& request = workload.request(number);
    auto& navigation = navigations[number];
    auto& visitor = visitors[request.client];
    if (navigation.follows_link && visitor.page != no_url && visitor.page != request.url &&
        workload.schedule[number].think_time &&
        workload.site.hosts.of_url[visitor.page] == workload.site.hosts.of_url[request.url] &&
        filter.allows(trace.url(request))) {
      // Each click has the same draws in every arm.
      Random random(workload.indexes[number]);
      const auto& habit = habits_.of_browser(trace.agent(request));
      const auto eagerness = eagerness_of(request.url);
      const auto lead = std::chrono::round<Duration>(settings_.lead * habit.draw_lead(eagerness, random));
      navigation.lead_ms = std::min(lead, longest_lead) / 1ms;
      const std::span slots(navigations[visitor.last_request].hovered);
      const auto wasted = static_cast<std::size_t>(habit.of(eagerness).wasted + random.uniform());
      for (std::size_t tries = 0, taken = 0;
           !hovered.empty() && taken < std::min(wasted, slots.size()) && tries < 20 * wasted; ++tries) {
        const auto place = random.below(hovered.size());
        if (!opened.contains({request.client, hovered[place]})) slots[taken++] = place + 1;
      }
    }
    if (navigation.leaves_page) visitor.page = navigation.gets_rules ? request.url : no_url;
    if (navigation.leaves_page || workload.tally_plan.page_of[number] != results::TallyPlan::no_page)
      visitor.last_request = number;
  }
}

}  // namespace prefetchlab::experiment
