#include <numeric>

#include "base/json.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/text_layout.hpp"
#include "base/units.hpp"
#include "controller/commands/inspect_survey.hpp"
#include "results/summary.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::controller {
namespace {

/// A value's name in JSON, and its words in text.
struct MeaningWords {
  const char* name;
  const char* words;
};

MeaningWords words_for(trace::TimeMeaning meaning) {
  if (meaning == trace::TimeMeaning::start)
    return {"start", "The log gives the time at which each request started."};
  if (meaning == trace::TimeMeaning::end)
    return {"end", "The log gives the time at which each request ended. A logged duration is subtracted."};
  return {"unknown", "The log does not say whether a time is the start or the end of a request."};
}

MeaningWords words_for(trace::SizeMeaning meaning) {
  if (meaning == trace::SizeMeaning::body) return {"body", "The logged sizes count only the body."};
  if (meaning == trace::SizeMeaning::with_headers)
    return {"with_headers", "The logged sizes count the headers and the body."};
  if (meaning == trace::SizeMeaning::assumed)
    return {"assumed", "The log has no sizes, so they are assumed."};
  return {"unknown",
          "The log does not say whether sizes include headers. They are taken to be the body alone."};
}

/// Visits that were recovered are not counted.
std::uint64_t logged_clients(const trace::Trace& trace) {
  return trace.relay ? trace.relay->logged_clients : trace.clients.size();
}

results::Figure mean_learnability(const LogSurvey& survey) {
  return results::ratio(std::reduce(survey.learnability.begin(), survey.learnability.end()),
                        survey.learnability.size());
}

std::string amount_text(const LogSurvey& survey, const results::Traffic& amount) {
  return fmt::format("{} of requests, {} of bytes", results::percent(survey.share(amount.requests)),
                     results::percent(results::ratio(amount.bytes, survey.all.bytes)));
}

/// Files that were read alike are shown together.
std::string sources_text(const trace::Trace& trace) {
  std::map<std::string, std::vector<std::string>> paths_by_reading;
  for (const auto& source : trace.sources) {
    const auto fields =
        texts_of(source.fields, [](auto& field) { return field.first + "=" + printable(field.second); });
    std::vector<TableRow> rows{
        {"  Format", source.format.empty() ? "none; the file is empty" : source.format}};
    if (!source.format.empty()) {
      rows.push_back({"  Times", words_for(source.time).words});
      rows.push_back({"  Sizes", words_for(source.size).words});
    }
    auto reading = text_table(rows, 2);
    if (!fields.empty()) {
      reading += wrapped("  Fields  ", join(fields, ", ")) +
                 "          A field that the first request lacks may be missing from this list, but is still "
                 "read.\n";
    }
    paths_by_reading[reading].push_back(printable(source.path));
  }
  std::string text;
  for (const auto& [reading, paths] : paths_by_reading) {
    text += fmt::format("{}{}\n{}", paths.front(),
                        paths.size() > 1 ? fmt::format(" and {} more", paths.size() - 1) : "", reading);
  }
  return text;
}

std::string learnability_text(const LogSurvey& survey) {
  const auto mean = mean_learnability(survey);
  if (!mean) {
    return fmt::format("This score needs a client with {} cacheable requests, for two URLs or more.",
                       LogSurvey::least_history);
  }
  const auto clients = survey.learnability.size();
  return fmt::format(
      "{:.2f}, where a higher score means more predictable browsing. This is the mean of {} client{} with {} "
      "cacheable requests or more. The scores range from {:.2f} to {:.2f}.",
      *mean, with_commas(clients), clients == 1 ? "" : "s", LogSurvey::least_history,
      survey.learnability.front(), survey.learnability.back());
}

std::string totals_text(const trace::Trace& trace, const LogSurvey& survey) {
  const auto first = trace.requests.front().time;
  const auto last = trace.requests.back().time;
  const auto statuses = texts_of(survey.statuses, [](auto& each) {
    return fmt::format("{}: {}", each.first, with_commas(each.second));
  });
  std::vector<std::string> roles;
  for (std::size_t role = 0; role < survey.roles.size(); ++role) {
    if (survey.roles[role] > 0)
      roles.push_back(fmt::format("{}: {}", trace::role_names[role], with_commas(survey.roles[role])));
  }
  const auto table = text_table({{"Lines", with_commas(trace.lines)},
                                 {"Requests", with_commas(trace.requests.size())},
                                 {"Skipped", with_commas(trace.skipped_count())},
                                 {"Time", fmt::format("{} to {} ({})", format_time(first), format_time(last),
                                                      about_duration(last - first))},
                                 {"Clients", with_commas(logged_clients(trace))},
                                 {"Sessions", with_commas(survey.sessions)},
                                 {"Pages", with_commas(survey.pages)},
                                 {"URLs", with_commas(trace.urls.size())},
                                 {"Hosts", with_commas(survey.hosts)},
                                 {"Bytes", about_size(survey.all.bytes)},
                                 {"Requests by status", join(statuses, "; ")},
                                 {"Requests by role", join(roles, "; ")},
                                 {"Cacheable", amount_text(survey, survey.cacheable)},
                                 {"  in browsers only", amount_text(survey, survey.only_in_browsers)},
                                 {"CONNECT tunnels", amount_text(survey, survey.tunnels)}},
                                2);
  return table + wrapped(fmt::format("{:<20}", "Learnability"), learnability_text(survey));
}

std::string skipped_text(const trace::Trace& trace) {
  std::string text;
  for (const auto& skipped : trace.skipped) {
    text += fmt::format("  {}: {}\n    {}: {}\n", skipped.reason, with_commas(skipped.count),
                        skipped.example_place, skipped.example);
  }
  return text.empty() ? "" : "\nSkipped lines, and the first of each kind\n" + text;
}

std::string_view reason_of(const trace::MachineGroup& group) {
  const bool is_nameless = group.sign == trace::MachineSign::name && group.agent.empty();
  return is_nameless ? "names no browser"
                     : trace::machine_sign_names.at(static_cast<std::size_t>(group.sign));
}

/// The text says "bot" where the JSON, which scripts read, says "machine".
std::string reason_text(const trace::MachineGroup& group) {
  const bool names_itself = group.sign == trace::MachineSign::name && !group.agent.empty();
  return std::string(names_itself ? "names itself a bot" : reason_of(group));
}

std::span<const trace::MachineGroup> largest_groups(const LogSurvey& survey, std::size_t most) {
  return std::span(survey.audience.groups).first(std::min(most, survey.audience.groups.size()));
}

std::string audience_text(const LogSurvey& survey) {
  const auto& [people, machines, staff, groups] = survey.audience;
  const auto row = [&, all = people.requests + machines.requests + staff.requests](
                       const char* name, const trace::AudienceSplit::Side& side) {
    return TableRow{name, with_commas(side.requests), results::percent(results::ratio(side.requests, all)),
                    survey.reading.visitors ? with_commas(side.clients) : "-", with_commas(side.pages)};
  };
  std::vector sides{TableRow{"People and bots (see --audience)", "Requests", "", "Clients", "Pages"},
                    row("  People", people), row("  Bots", machines)};
  if (staff.requests > 0) sides.push_back(row("  The site's staff", staff));
  auto text = text_table(sides);
  if (groups.empty()) return text;
  std::vector<TableRow> rows{{"The largest groups of bots", "User agent", "Requests", "Clients"}};
  for (const auto& group : largest_groups(survey, 8)) {
    // Browsers and those that pose as them differ at the end of their names.
    constexpr std::size_t longest = 44;
    const auto agent =
        group.agent.size() > longest ? "..." + group.agent.substr(group.agent.size() - longest) : group.agent;
    rows.push_back({"  " + reason_text(group), printable(agent), with_commas(group.requests),
                    with_commas(group.clients)});
  }
  return text + "\n" + text_table(rows, 2);
}

std::string cache_status_text(const LogSurvey& survey) {
  if (!survey.cache_status) return "";
  const auto& [requests, logged, modelled] = *survey.cache_status;
  return "\n" +
         wrapped("", fmt::format("The log gives a cache status for {} requests, and {} of those were hits. A "
                                 "simulated cache of unlimited size, which starts empty and uses the log's "
                                 "TTLs (--ttl log), has a hit rate of {} on them.",
                                 with_commas(requests), results::percent(results::ratio(logged, requests)),
                                 results::percent(results::ratio(modelled, requests))));
}

std::string misses_text(const LogSurvey& survey) {
  const auto count = std::reduce(survey.misses.counts.begin(), survey.misses.counts.end());
  return wrapped("", fmt::format("A shared cache that starts empty, with --cache-size {} and --ttl {}, would "
                                 "miss {} of the requests. Its misses have these causes: {}.",
                                 survey.cache_size, survey.ttl, results::percent(survey.share(count)),
                                 results::misses_text(survey.misses)));
}

std::string busy_text(const LogSurvey& survey) {
  std::vector<TableRow> rows{{"Start of the busiest hours (see --from)", "Requests", "Clients"}};
  for (const auto& busy : survey.busy) {
    rows.push_back(
        {"  " + format_time(busy.window.from), with_commas(busy.requests), with_commas(busy.clients)});
  }
  return text_table(rows);
}

std::string bound_text(const LogSurvey& survey) {
  std::vector<TableRow> rows{{"Against caches of unlimited size", "Hit rate", "Gain at most"}};
  for (const auto& baseline : survey.baselines) {
    rows.push_back(
        {fmt::format("  --placement {} --ttl {}", baseline.placement, format_duration(baseline.ttl)),
         results::percent(survey.share(baseline.hits)), results::percent(survey.best_gain(baseline))});
  }
  return fmt::format("A prefetcher that names only URLs seen before has a hit rate of at most {}.\n{}",
                     results::percent(survey.share(survey.repeats)), text_table(rows)) +
         wrapped(
             "",
             "Each row is for caching without prefetching, in one shared proxy or in each client's browser. "
             "The gain is how many more hits that prefetcher could get: 100% means twice as many.");
}

Json amount_json(const LogSurvey& survey, const results::Traffic& amount) {
  return {{"requests", amount.requests},
          {"bytes", amount.bytes},
          {"request_share", survey.share(amount.requests)},
          {"byte_share", or_null(results::ratio(amount.bytes, survey.all.bytes))}};
}

Json json_array_of(const auto& items, auto to_json) {
  auto array = Json::array();
  for (const auto& item : items) array.push_back(to_json(item));
  return array;
}

Json audience_json(const LogSurvey& survey) {
  const auto side_json = [&](const trace::AudienceSplit::Side& side) {
    return Json{{"clients", survey.reading.visitors ? Json(side.clients) : Json()},
                {"requests", side.requests},
                {"pages", side.pages}};
  };
  const auto group_json = [](const trace::MachineGroup& group) {
    return Json{{"reason", reason_of(group)},
                {"agent", group.agent},
                {"clients", group.clients},
                {"requests", group.requests}};
  };
  return {{"people", side_json(survey.audience.people)},
          {"machines", side_json(survey.audience.machines)},
          {"staff", side_json(survey.audience.staff)},
          {"largest_machine_groups", json_array_of(largest_groups(survey, 50), group_json)}};
}

Json cache_status_json(const LogSurvey& survey) {
  if (!survey.cache_status) return nullptr;
  const auto& [requests, logged, modelled] = *survey.cache_status;
  return {{"requests", requests},
          {"logged_hit_rate", or_null(results::ratio(logged, requests))},
          {"modelled_hit_rate", or_null(results::ratio(modelled, requests))}};
}

}  // namespace

std::string survey_text(const trace::Trace& trace, const LogSurvey& survey) {
  return fmt::format("{}{}{}\n{}\n{}{}\n{}\n{}\n{}{}",
                     survey.synthetic ? "This log is synthetic: no person made its requests.\n\n" : "",
                     site::doubts_text(survey.reading), site::reading_text(survey.reading),
                     sources_text(trace), totals_text(trace, survey), skipped_text(trace),
                     audience_text(survey), busy_text(survey),
                     misses_text(survey) + "\n" + bound_text(survey), cache_status_text(survey));
}

std::string survey_json(const trace::Trace& trace, const LogSurvey& survey) {
  const auto source_json = [](const trace::LogSource& source) {
    return Json{{"path", source.path},
                {"format", source.format.empty() ? Json() : Json(source.format)},
                {"lines", source.lines},
                {"logged_time", words_for(source.time).name},
                {"logged_size", words_for(source.size).name},
                {"fields", source.fields}};
  };
  const auto skipped_json = [](const trace::SkippedLines& skipped) {
    return Json{{"reason", skipped.reason},
                {"count", skipped.count},
                {"example_place", skipped.example_place},
                {"example", skipped.example}};
  };
  const auto busy_json = [](const LogSurvey::BusyWindow& busy) {
    return Json{{"from", format_time(busy.window.from)},
                {"duration", format_duration(busy.window.duration)},
                {"requests", busy.requests},
                {"clients", busy.clients}};
  };
  const auto baseline_json = [&](const LogSurvey::Baseline& baseline) {
    return Json{{"placement", baseline.placement},
                {"ttl", format_duration(baseline.ttl)},
                {"hit_rate", survey.share(baseline.hits)},
                {"max_hit_rate_gain", or_null(survey.best_gain(baseline))}};
  };
  auto statuses = Json::object();
  for (const auto& [status, count] : survey.statuses) statuses[std::to_string(status)] = count;
  auto roles = Json::object();
  for (std::size_t role = 0; role < survey.roles.size(); ++role)
    roles[std::string(trace::role_names[role])] = survey.roles[role];
  return json_text({{"format", survey.formats},
                    {"lines", trace.lines},
                    {"requests", trace.requests.size()},
                    {"skipped", trace.skipped_count()},
                    {"clients", logged_clients(trace)},
                    {"urls", trace.urls.size()},
                    {"hosts", survey.hosts},
                    {"bytes", survey.all.bytes},
                    {"first", format_time(trace.requests.front().time)},
                    {"last", format_time(trace.requests.back().time)},
                    {"sessions", survey.sessions},
                    {"pages", survey.pages},
                    {"synthetic", survey.synthetic},
                    {"statuses", statuses},
                    {"cacheable", amount_json(survey, survey.cacheable)},
                    {"cacheable_in_browsers_only", amount_json(survey, survey.only_in_browsers)},
                    {"roles", roles},
                    {"reading", site::reading_json(survey.reading)},
                    {"audience", audience_json(survey)},
                    {"cache_status", cache_status_json(survey)},
                    {"misses", results::misses_json(survey.misses)},
                    {"connect", amount_json(survey, survey.tunnels)},
                    {"history_bound",
                     {{"max_hit_rate", survey.share(survey.repeats)},
                      {"baselines", json_array_of(survey.baselines, baseline_json)}}},
                    {"learnability",
                     {{"mean", or_null(mean_learnability(survey))},
                      {"clients", survey.learnability.size()},
                      {"min_accesses", LogSurvey::least_history}}},
                    {"busy_windows", json_array_of(survey.busy, busy_json)},
                    {"skipped_reasons", json_array_of(trace.skipped, skipped_json)},
                    {"sources", json_array_of(trace.sources, source_json)},
                    {"warnings", survey.warnings}});
}

}  // namespace prefetchlab::controller
