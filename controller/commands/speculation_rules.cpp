#include <map>

#include "base/json.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "browser/rule_texts.hpp"
#include "controller/commands/commands.hpp"
#include "controller/trained_log.hpp"
#include "experiment/log_options.hpp"
#include "experiment/rule_learning.hpp"
#include "prefetch-agent/surrogate/site_surrogate.hpp"
#include "trace/tracking.hpp"

namespace prefetchlab::controller {
namespace {

void tell_left_out(const experiment::LeftOut& left_out, const experiment::Options& options) {
  constexpr std::size_t most_shown = 10;
  std::map<site::Hazard, std::vector<std::string>> by_hazard;
  for (const auto& [url, hazard] : left_out) by_hazard[hazard].push_back(printable(url));
  if (options.given("left-out")) write_file(options.text("left-out"), experiment::left_out_csv(left_out));
  for (const auto& [hazard, urls] : by_hazard) {
    for (const auto& url : std::span(urls).first(std::min(urls.size(), most_shown)))
      say(fmt::format("Left out {}: {}", url, site::name_of(hazard)));
    if (urls.size() > most_shown)
      say(fmt::format("Left out {} more: {}", with_commas(urls.size() - most_shown), site::name_of(hazard)));
  }
  if (!left_out.empty()) say("--left-out FILE lists them all, and --safe PATTERN takes some back.");
}

ExitStatus print_speculation_rules(const Arguments& arguments) {
  TrainedLog log(arguments, TrainedLog::all_pages);
  refuse_to_replace_log(arguments, "left-out", log.trace);
  if (!log.safety.has_people())
    warn("every request of the log is a bot's, so the rules say nothing of visitors");
  experiment::RuleMaker maker{log.trace.urls, *log.pages, log.safety, *log.prefetcher,
                              log.trace.clients.intern("")};
  std::map<std::string, std::vector<std::string>> by_page;
  for (const auto page : log.pages->most_viewed_first()) {
    const auto url = log.trace.urls[page];
    for (const auto next : maker.next_documents(page))
      by_page[trace::without_tracking(url)].push_back(agent::path_from(url, log.trace.urls[next]));
  }
  auto rules = Json::array();
  for (const auto& [url, paths] : by_page)
    rules.push_back({{"page", url}, {"rules", browser::speculation_rules_json(paths, false)}});
  tell_left_out(maker.left_out, arguments.options);
  warn(log.safety.unused_patterns());
  if (rules.empty())
    warn(
        "there are no rules: no safe page follows another often enough; a lower threshold or a longer log "
        "may give some");
  print(json_text({{"pages", rules}}));
  return ExitStatus::done;
}

}  // namespace

Command speculation_rules_command() {
  return {.name = "speculation-rules",
          .summary = "Export what a predictor has learned as Speculation Rules, for each page",
          .operands = "LOG",
          .options =
              TrainedLog::options("ppm:order=1,objects=pages") + experiment::safety_options() +
              experiment::OptionTable{{"left-out", "FILE", "",
                                       "write each URL that is left out as unsafe, with the reason, as CSV"},
                                      json_option()},
          .example = "speculation-rules access.log --predictor ppm:order=1,objects=pages,threshold=0.3",
          .notes = agent::describe_predictors(),
          .run = print_speculation_rules};
}

}  // namespace prefetchlab::controller
