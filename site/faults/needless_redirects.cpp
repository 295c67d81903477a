#include <map>
#include <set>

#include "site/faults/faults.hpp"
#include "site/hazards.hpp"
#include "site/site.hpp"
#include "trace/tracking.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

/// The redirects from one URL to one other.
struct RedirectRoute {
  RequestIndexes requests;
  std::set<ClientId> visitors;
};

/// Whether two URLs differ at most in their scheme, their host and a final slash.
bool is_respelling(std::string_view from, std::string_view to) {
  const auto path_of = [](std::string_view url) {
    const auto path = trace::split_url(url).path;
    return path.substr(0, path.find_last_not_of('/') + 1);
  };
  return path_of(from) == path_of(to);
}

struct RedirectSurvey {
  /// By where they start, and by where they lead. A redirect of an object leads to the empty string.
  std::map<std::string, std::map<std::string, RedirectRoute>> routes;
  /// By the pages that have redirected, how often they have answered by themselves since.
  std::map<std::string, std::size_t> own_answers;
};

RedirectSurvey survey_redirects(const Visits& visits) {
  const auto& trace = visits.trace;
  RedirectSurvey survey;
  const auto add = [&](std::uint32_t index, std::string_view target) {
    const auto& request = trace.requests[index];
    auto& route = survey.routes[trace::without_tracking(trace.url(request))][trace::without_tracking(target)];
    route.visitors.insert(request.client);
    // The site can mend its own links, but must go on redirecting those who arrive by another spelling.
    if (request.referrer != no_url || !is_respelling(trace.url(request), target))
      route.requests.push_back(index);
  };
  absl::flat_hash_map<trace::PageId, std::uint32_t> latest_of_page;
  absl::flat_hash_map<UrlId, std::size_t> answers_since_redirect;
  for (std::uint32_t index = 0; index < trace.requests.size(); ++index) {
    const auto& request = trace.requests[index];
    const auto& part = visits.parts[index];
    if (part.page == trace::no_page || !trace.in_audience(request)) continue;
    if (part.role == trace::Role::page) {
      if (const auto before = latest_of_page.extract(part.page)) add(before.mapped(), trace.url(request));
      if (!trace.is_get(request)) continue;
      if (trace::is_redirect(request.status)) {
        latest_of_page[part.page] = index;
        answers_since_redirect.try_emplace(request.url);
      } else if (const auto answers = answers_since_redirect.find(request.url);
                 answers != answers_since_redirect.end() &&
                 (request.status == 200 || request.status == 304)) {
        ++answers->second;
      }
    } else if ((request.status == 301 || request.status == 308) && request.referrer != no_url) {
      add(index, "");
    }
  }
  for (const auto& [url, count] : answers_since_redirect)
    survey.own_answers[trace::without_tracking(trace.urls[url])] += count;
  return survey;
}

}  // namespace

RequestIndexes find_needless_redirects(const Site& site) {
  // A redirect that leads elsewhere more often than this makes a choice, such as of a language.
  constexpr double most_elsewhere = 0.2;
  RequestIndexes needless;
  auto survey = survey_redirects(*site.visits);
  for (const auto& [from, routes] : survey.routes) {
    std::size_t redirects = 0;
    for (const auto& [to, route] : routes) redirects += route.requests.size();
    for (const auto& [to, route] : routes) {
      // A log without schemes or hosts has a page under the same URL as the redirect to it.
      const auto all = redirects + (to == from ? 0 : survey.own_answers[from]);
      if (route.visitors.size() >= fewest_visitors_of_a_fault &&
          static_cast<double>(route.requests.size()) >= (1 - most_elsewhere) * static_cast<double>(all) &&
          !hazard_by_look(from) && (to.empty() || !hazard_by_look(to)))
        needless.insert(needless.end(), route.requests.begin(), route.requests.end());
    }
  }
  std::ranges::sort(needless);
  return needless;
}

}  // namespace prefetchlab::site
