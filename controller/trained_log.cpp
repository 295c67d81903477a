#include "controller/trained_log.hpp"

#include "base/messages.hpp"
#include "experiment/log_options.hpp"
#include "trace/audience/audience.hpp"
#include "trace/read_logs.hpp"

namespace prefetchlab::controller {

experiment::OptionTable TrainedLog::options(const std::string& usual_predictor) {
  return experiment::OptionTable{{"predictor", "SPEC", usual_predictor, "the predictor and its settings"}} +
         experiment::shadow_options() + experiment::read_options();
}

TrainedLog::TrainedLog(const Arguments& arguments, Learning learning, cache::Freshness freshness) {
  const auto& given = arguments.options;
  const auto spec = given.get("predictor", agent::PredictorSpec::parse);
  if (spec.type->is_bound) {
    throw InputError("--predictor: {} is a bound that reads the future; only simulate and sweep have one",
                     spec.type->name);
  }
  const auto reading = experiment::read_settings(given);
  const auto rules = experiment::cache_rules(given);
  trace = trace::read_logs(arguments.operands, reading, arguments.memory);
  warn(trace.warnings);
  auto parts = trace::find_people(trace);
  const auto machines = std::ranges::count_if(trace.requests, &trace::Request::by_machine);
  if (reading.people_only) {
    trace::set_machines_apart(trace);
    parts = trace::find_parts(trace);
  } else if (machines * 10 > std::ssize(trace.requests)) {
    warn(fmt::format(
        "{:.0f}% of the requests come from bots, and are learned from too; --audience people leaves them out",
        100.0 * static_cast<double>(machines) / static_cast<double>(trace.requests.size())));
  }
  safety = site::Safety(rules.safety);
  if (learning == all_pages) pages.emplace(trace, parts, parts.size());

  const auto shadow = site::survey_objects(trace, parts, {rules, true, false, learning == with_guesses});
  for (UrlId url = 0; url < trace.urls.size(); ++url) {
    const bool is_known = shadow.catalogue.objects[url].status == 200;
    cacheable.push_back(is_known ? std::optional(shadow.cacheability[url] == site::Cacheability::shared)
                                 : std::nullopt);
  }
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto request = pages ? pages->as_learned(trace.requests[i], parts[i]) : trace.requests[i];
    safety.note(request, trace.method(request), parts[i].role);
    if (const auto access = (pages ? site::lesson_at : site::access_at)(trace, shadow, parts, i))
      accesses.emplace_back(*access).url = request.url;
  }
  if (accesses.empty()) warn("the log has no successful, cacheable GET to learn from");
  agent::Surroundings browsers{.shared_cache = false, .freshness = freshness, .clients = &trace.clients};
  if (learning == with_guesses)
    browsers.add_url = [this](std::string_view url) { return trace.urls.intern(url); };
  at_place(given.place("predictor"), [&] { prefetcher.emplace(spec, trace.urls, browsers); });
  const auto logged = trace.urls.size();
  for (const auto& url : prefetcher->seen_urls()) {
    if (const auto id = trace.urls.intern(url); id >= logged) {
      safety.assume_reached(id);
      if (pages && trace::content_kind(url) == trace::ContentKind::container) pages->add_target(id);
    }
  }
  for (const auto& client : prefetcher->clients().all()) trace.clients.intern(client);
  for (const auto& access : accesses) prefetcher->train(access);
}

}  // namespace prefetchlab::controller
