#include "experiment/log_options.hpp"

#include <algorithm>

#include "base/archive.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "trace/limits.hpp"

namespace prefetchlab::experiment {
namespace {

constexpr const char* automatic_choice = "auto";

std::vector<std::string> format_choices() {
  std::vector<std::string> names{automatic_choice};
  for (const auto& format : trace::log_formats()) names.emplace_back(format.name);
  return names;
}

/// The value whose place in its enumeration is that of the option's word among `choices`.
template <class Enumeration>
Enumeration choose_among(const Options& options, std::string_view name,
                         const std::vector<std::string>& choices) {
  return static_cast<Enumeration>(std::ranges::find(choices, options.choice(name, choices)) -
                                  choices.begin());
}

std::string parse_time_format(std::string_view text) {
  if (text.empty() || trace::is_time_unit(text) || contains(text, "%")) return std::string(text);
  throw InputError(
      "{} is neither a pattern like '%d.%m.%Y %H:%M:%S' nor one of epoch-s, epoch-ms, epoch-us, "
      "epoch-ns and spreadsheet",
      in_quotes(text));
}

std::string parse_default_site(std::string_view text) {
  const auto parts = trace::split_url(text);
  if (!trace::is_site(parts.site) || parts.target.size() > 1) {
    throw InputError("{} is not a site; write it like example.com or https://example.com:8443",
                     in_quotes(text));
  }
  return fmt::format("{}://{}", parts.scheme.empty() ? "http" : parts.scheme, parts.site);
}

std::vector<trace::FieldChoice> read_field_choices(const Options& options) {
  std::vector<trace::FieldChoice> choices;
  for (const auto& text : options.texts("field")) {
    choices.push_back(at_place(options.place("field"), [&] { return trace::FieldChoice::parse(text); }));
  }
  return choices;
}

trace::TimeSettings read_time_settings(const Options& options) {
  trace::TimeSettings times{.format = options.get("time-format", parse_time_format)};
  if (!options.text("time-zone").empty()) times.zone = options.get("time-zone", trace::parse_time_zone);
  const auto& order = options.choice("date-order", {automatic_choice, "dmy", "mdy", "ymd"});
  if (order != automatic_choice) times.date_order = order;
  return times;
}

trace::RequestFilter read_filter(const Options& options) {
  const auto patterns = [&](std::string_view name) {
    std::vector<trace::NamePattern> all;
    for (const auto& text : options.texts(name)) all.emplace_back(options.place(name), text);
    return all;
  };
  const auto since = options.find("since", parse_time).value_or(TraceTime::min());
  const auto until = options.find("until", parse_time).value_or(TraceTime::max());
  if (until <= since)
    throw InputError("{} has to be later than {}", options.place("until"), options.place("since"));
  return {patterns("only-site"),
          patterns("exclude-site"),
          patterns("only-client"),
          patterns("exclude-client"),
          options.flag("exclude-bots"),
          options.get("sample-clients", parse_fraction),
          since,
          until};
}

/// All that bears on a trace. Warnings name the place of a pattern, and the audience is chosen only
/// afterwards.
std::string text_of_reading(const Options& options) {
  std::vector<std::vector<std::string>> values;
  for (const auto& option : read_options()) {
    if (option.name == "audience") continue;
    auto& own = values.emplace_back(option.takes_many() ? options.texts(option.name)
                                                        : std::vector{options.text(option.name)});
    if (option.takes_many() && !own.empty()) own.push_back(options.place(option.name));
  }
  return to_bytes(values);
}

site::UrlPatterns read_patterns(const Options& options, std::string_view allowing,
                                std::string_view forbidding) {
  site::UrlPatterns patterns;
  for (const auto name : {allowing, forbidding}) {
    for (const auto& text : options.texts(name)) {
      if (text.empty())
        throw InputError("{}: the pattern is empty; write one like '/news/*' or '*?*'", options.place(name));
      patterns.add(options.place(name), text, name == allowing);
    }
  }
  return patterns;
}

}  // namespace

OptionTable read_options() {
  const auto roles = texts_of(trace::field_roles(), &trace::FieldNames::names);
  return {
      {"format", "NAME", automatic_choice, "the log's format: " + join(format_choices(), ", ")},
      {"log-format", "STRING", "", "the format string of Apache, nginx or Squid that wrote the log"},
      {"field", "ROLE=NAME", "", "the column or JSON member that plays a role: " + join(roles, ", "),
       Option::repeated},
      {"time-zone", "ZONE", "", "the zone of times that name none, like Europe/Berlin or +02:00"},
      {"date-order", "ORDER", automatic_choice, "for dates like 01/02/2024: dmy, mdy or ymd"},
      {"time-format", "PATTERN", "",
       "a strftime pattern for the times, or epoch-s, epoch-ms, epoch-us, epoch-ns or spreadsheet"},
      {"logged-time", "MOMENT", automatic_choice, "whether a line's time is its request's start or end"},
      {"logged-size", "PART", automatic_choice, "whether a line's size is the body or with-headers"},
      {"client-key", "FIELD", automatic_choice,
       "what tells clients apart: address, forwarded-for, user or browser"},
      {"default-site", "SITE", std::string(trace::unnamed_site), "the site of requests that name none"},
      {"default-size", "SIZE", "10KB", "the size of a download in a log without sizes"},
      {"since", "TIME", "", "leave out the requests that began before this time, in ISO 8601"},
      {"until", "TIME", "", "leave out the requests that began at this time or later"},
      {"only-site", "HOST", "", "keep only this host and those below it; * is a wildcard", Option::repeated},
      {"exclude-site", "HOST", "", "leave out this host and those below it", Option::repeated},
      {"only-client", "CLIENT", "",
       "keep only this client: a name, with * as a wildcard, or like 10.1.0.0/16", Option::repeated},
      {"exclude-client", "CLIENT", "", "leave out this client", Option::repeated},
      {"exclude-bots", "", "", "leave out crawlers, monitors and scripts", Option::flag},
      {"role", "ROLE=PATTERN", "",
       "correct what URLs are: page, embedded, api, download, or staff for a back office", Option::repeated},
      {"audience", "all|people", "all", "whose requests count; bots still load a shared cache"},
      {"sample-clients", "SHARE", "100%", "keep this share of the clients, always the same ones"}};
}

std::string describe_log_formats() {
  std::string lines;
  for (const auto& format : trace::log_formats())
    lines += fmt::format("  {:<9} {}\n", format.name, format.description);
  return lines;
}

trace::ReadSettings read_settings(const Options& options) {
  // Made apart, since GCC 12 can destroy a nested aggregate twice when a later member's value throws.
  trace::ParseSettings parse{.times = read_time_settings(options),
                             .time_meaning = choose_among<trace::TimeMeaning>(
                                 options, "logged-time", {automatic_choice, "start", "end"}),
                             .fields = read_field_choices(options)};
  trace::ReadSettings settings{
      .parse = std::move(parse),
      .fields_place = options.place("field"),
      .size_meaning = choose_among<trace::SizeMeaning>(options, "logged-size",
                                                       {automatic_choice, "body", "with-headers"}),
      .client_key = choose_among<trace::ClientKey>(
          options, "client-key", {automatic_choice, "address", "forwarded-for", "user", "browser"}),
      .default_site = options.get("default-site", parse_default_site),
      .default_size = options.get("default-size", parse_size),
      .filter = read_filter(options),
      .people_only = options.choice("audience", {"all", "people"}) == "people"};
  settings.cache = trace::ReadingCache::from_environment(text_of_reading(options));
  for (const auto& text : options.texts("role")) settings.role_rules.add(options.place("role"), text);
  if (settings.default_size > trace::largest_logged_size) {
    throw InputError("{}: above the limit of {}", options.place("default-size"),
                     format_size(trace::largest_logged_size));
  }
  const auto chosen = choose_among<std::size_t>(options, "format", format_choices());
  if (chosen > 0) settings.formats = settings.formats.subspan(chosen - 1, 1);
  if (options.text("log-format").empty()) return settings;

  if (chosen > 0)
    throw InputError("{} and {} exclude each other", options.place("format"), options.place("log-format"));
  settings.formats = {&trace::custom_log_format(), 1};
  settings.parse.format_string = options.get("log-format", trace::FormatString::parse);
  // Making a parser checks that the string is enough for a request.
  trace::ParseContext context(settings.parse);
  at_place(options.place("log-format"), [&] { trace::custom_log_format().make_parser(context); });
  return settings;
}

OptionTable shadow_options() {
  return {{"cacheable", "PATTERN", "",
           "URLs that a cache may keep whatever they look like, such as '*?*' or 'example.com/cgi-bin/*'",
           Option::repeated},
          {"uncacheable", "PATTERN", "",
           "URLs that no cache may keep, such as '/account/*'; beats --cacheable", Option::repeated}};
}

OptionTable safety_options() {
  return {{"safe", "PATTERN", "",
           "URLs that may be prefetched whatever they look like, such as '/account/help'", Option::repeated},
          {"unsafe", "PATTERN", "", "URLs that must never be prefetched; beats --safe", Option::repeated},
          {"min-people", "N", std::to_string(site::SafetyRules().fewest_people),
           "a URL is prefetched only if this many people reached it, or half of all"}};
}

site::CacheRules cache_rules(const Options& given) {
  const auto options = given.over(safety_options());
  const auto fewest_people = options.get("min-people", parse_count, 1, 1000);
  site::CacheRules rules;
  rules.patterns = read_patterns(options, "cacheable", "uncacheable");
  rules.safety.patterns = read_patterns(options, "safe", "unsafe");
  rules.safety.fewest_people = fewest_people;
  return rules;
}

cache::Freshness parse_freshness(std::string_view text, Duration least) {
  if (text == "log") return {.from_log = true};
  return {parse_duration_between(text, least, cache::longest_lifetime)};
}

Option server_time_option() {
  return {"server-time", "log|TIME", "0",
          "how long the origin thinks before an answer; log takes each object's upstream times"};
}

}  // namespace prefetchlab::experiment
