#include "experiment/settings.hpp"

#include "base/text.hpp"
#include "base/units.hpp"
#include "experiment/conditions.hpp"
#include "experiment/log_options.hpp"

namespace prefetchlab::experiment {
namespace {

double parse_speed(std::string_view text) {
  const double speed = parse_number(text);
  if (speed < 0.001 || speed > 1e9) throw InputError("{} is not between 0.001 and 1e9", in_quotes(text));
  return speed;
}

std::optional<std::uint64_t> count_or_auto(const Options& options, std::string_view name) {
  if (options.text(name) == "auto") return std::nullopt;
  return options.get(name, parse_count, 1, 256);
}

}  // namespace

OptionTable experiment_options() {
  const OptionTable first{
      {"scenario", "site|cdn|office", "", "a set of other defaults, which flags override"},
      {"from", "TIME", "", "the window's start, in ISO 8601 (default: within the log's last 30%)"},
      {"duration", "TIME", "", "the window's length (default: 1h live, and to the log's end simulated)"},
      {"speed", "N", "",
       "divides the gaps between requests (default: two minutes' run live, and 1 simulated)"},
      {"pacing", "timed|page", "timed",
       "requests go at their logged times, or each waits for its page as in a browser"},
      {"keep-idle", "TIME", "0", "with --pacing page, --speed shortens no pause of a visitor below this"},
      {"browser-work", "TIME", "0",
       "with --pacing page, what a browser takes from one step of a page to the next"},
      {"site-root", "DIR", "", "the site's files, from which pages' graphs and smaller sizes are worked out"},
      {"stop-after", "TIME", "", "leaves out the pages that would begin later than this into the replay"},
      {"predictor", "SPEC", "", "adds an arm; repeatable (default: ppm, or blend with --placement client)",
       Option::repeated},
      {"change", "CHANGE", "", "adds an arm that makes a change, or several joined by +; repeatable",
       Option::repeated}};
  const OptionTable last{
      {"out", "DIR", "", "the run directory, never overwritten (default: a new one under runs/)"},
      {"seed", "N", "1", "for all that is random"},
      {"repeat", "N", "1", "makes a live run this many times, for the spread between runs"},
      {"retries", "N", "auto",
       "how often a live arm that fell behind runs again; auto is 2 in a sweep or with --repeat, else 0"},
      {"figure", "NAME:x=X,y=Y", "",
       "a further chart in figures/, like confidence:x=threshold,y=precision+recall", Option::repeated},
      {"origin", "builtin|nginx", "builtin", "the server of the shadow origin, live"},
      {"engine", "lean|curl|chromium", "lean",
       "the load generator's HTTP client: its own, the slower libcurl, or a real browser"},
      {"metrics", "ADDR:PORT", "127.0.0.1:0", "where a live run serves /metrics; port 0 takes a free one"},
      {"linger", "TIME", "0", "how long /metrics is served after a live run"},
      {"parallel", "N", "auto", "live arms that run side by side"},
      {"workers", "N", "auto", "load generator processes for each live arm"}};
  return first + condition_options() + last + shadow_options() + safety_options() + read_options();
}

OptionTable replay_options() {
  return OptionTable{{"proxy", "HOST:PORT", "", "your proxy, in front of 'prefetchlab shadow serve'"}} +
         only(experiment_options(), {"from", "duration", "speed", "out", "seed", "engine", "metrics"}) +
         shadow_options() + read_options();
}

Settings Settings::parse(const Options& given) {
  const auto options = given.over(experiment_options());
  return {.has_scenario = options.given("scenario"),
          .from = options.find("from", parse_time),
          .duration = options.find("duration", parse_duration),
          .speed = options.find("speed", parse_speed),
          .page_paced = options.choice("pacing", {"timed", "page"}) == "page",
          .keep_idle = options.get("keep-idle", parse_duration),
          .browser_work = options.get("browser-work", parse_duration_between, 0s, 10s),
          .site_root =
              options
                  .find("site-root",
                        [](const Path& folder) { return std::make_shared<const site::SiteRoot>(folder); })
                  .value_or(nullptr),
          .stop_after = options.find("stop-after", parse_duration),
          .out = options.given("out") ? std::optional<Path>(options.text("out")) : std::nullopt,
          .json = options.flag("json"),
          .runs = options.get("repeat", parse_count, 1, 1000),
          .retries = options.text("retries") == "auto"
                         ? std::nullopt
                         : std::optional(options.get("retries", parse_count, 0, 10)),
          .nginx_origin = options.choice("origin", {"builtin", "nginx"}) == "nginx",
          .engine = options.choice("engine", {"lean", "curl", "chromium"}) == "curl" ? wire::HttpEngine::curl
                                                                                     : wire::HttpEngine::lean,
          .in_chromium = options.text("engine") == "chromium",
          .metrics = options.get("metrics", Endpoint::parse),
          .linger = options.get("linger", parse_duration),
          .parallel = count_or_auto(options, "parallel"),
          .workers = count_or_auto(options, "workers"),
          .reading = read_settings(options),
          .rules = cache_rules(options)};
}

}  // namespace prefetchlab::experiment
