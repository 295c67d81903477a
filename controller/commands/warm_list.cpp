#include "advice/warm_list.hpp"

#include "base/files.hpp"
#include "base/json.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "controller/commands/commands.hpp"
#include "experiment/log_options.hpp"
#include "trace/url.hpp"

namespace prefetchlab::controller {
namespace {

/// With each byte escaped that a tool which reads the list could take for more than a part of a URL.
std::string fetchable_url(std::string_view url) {
  const auto path_start = url.size() - trace::split_url(url).target.size();
  std::string text;
  for (const char c : url) {
    const bool is_plain = c > ' ' && c < 0x7f &&
                          !contains(text.size() < path_start ? "\"'\\<>`{}|^#" : "\"'\\<>`{}|^#[]", {&c, 1});
    text += is_plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return text;
}

ExitStatus warm_list(const Arguments& arguments) {
  auto options = arguments.options;
  if (!options.given("audience")) options.set("audience", {"people"});
  const auto budget = options.get("budget", parse_size);
  const auto freshness = options.get("ttl", experiment::parse_freshness, 1s);
  const auto rules = experiment::cache_rules(options);
  const auto visits =
      site::read_visits(arguments.operands, experiment::read_settings(options), arguments.memory);
  const auto& urls = visits.trace.urls;
  warn(visits.trace.warnings);
  const auto list = advice::choose_warm_list(visits, rules, freshness, budget);
  if (std::ranges::any_of(list.objects, [&](const auto& object) {
        return trace::split_url(urls[object.url]).host == trace::unnamed_site;
      }))
    warn(fmt::format("the log names no site, so the URLs have {}; give yours with --default-site",
                     trace::unnamed_site));
  auto objects = Json::array();
  std::string lines;
  for (const auto& [url, bytes, chance] : list.objects) {
    objects.push_back({{"url", fetchable_url(urls[url])}, {"bytes", bytes}, {"chance", chance}});
    lines += fetchable_url(urls[url]) + '\n';
  }
  print(options.flag("json")
            ? json_text({{"format", 1}, {"bytes", list.bytes}, {"unsafe", list.unsafe}, {"objects", objects}})
            : lines);
  say(fmt::format("{} URLs with {}. Another {} are left out as not safe to fetch.",
                  with_commas(list.objects.size()), about_size(list.bytes), with_commas(list.unsafe)));
  return ExitStatus::done;
}

}  // namespace

Command warm_list_command() {
  return {.name = "warm-list",
          .summary = "List the URLs to fetch into a new cache, best first",
          .operands = "LOG",
          .options =
              experiment::OptionTable{{"budget", "SIZE", "256MB", "the most that their bodies may add up to"},
                                      {"ttl", "log|TIME", "log",
                                       "how long the cache keeps a copy fresh; log finds each object's own"},
                                      json_option()} +
              experiment::shadow_options() + experiment::safety_options() + experiment::read_options(),
          .example = "warm-list access.log --budget 100MB --default-site https://example.com > urls.txt",
          .notes = "It goes by people's requests, unless --audience all is given.\n",
          .run = warm_list};
}

}  // namespace prefetchlab::controller
