// Two ways to the same traffic have to give the same trace. The logs come from fixed seeds, so a failure
// repeats.

#include <algorithm>
#include <functional>

#include "base/random.hpp"
#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/trace/logs.hpp"

namespace prefetchlab::trace {
namespace {

std::string one_of(Random& random, const std::vector<std::string>& choices) {
  return choices[random.below(choices.size())];
}

/// All that later steps can learn from a trace about its requests.
std::vector<std::string> facts_of(const Trace& trace) {
  auto facts = rows_of(trace);
  for (std::size_t i = 0; i < facts.size(); ++i) {
    const auto& request = trace.requests[i];
    facts[i] += fmt::format(" from {} {} by {}; {} {}; {} ms, {} ms; cache {}, destination {}, {} {} {}",
                            request.referred, request.referrer == no_url ? "" : trace.urls[request.referrer],
                            trace.agent(request), trace.content_types[request.content_type],
                            request.cache_control == 0 ? "" : trace.cache_controls[request.cache_control - 1],
                            request.elapsed_ms, request.server_ms, static_cast<int>(request.cache_status),
                            static_cast<int>(request.destination), request.speculative, request.over_one_one,
                            request.multiplexed);
  }
  facts.push_back(fmt::format(
      "{} clients, {} URLs, {} own referrers, {} secure", trace.clients.size(), trace.urls.size(),
      trace.own_referrers,
      std::ranges::count_if(trace.requests, [](const Request& own) { return own.referred_securely; })));
  return facts;
}

/// A JSON log that has every field that is read, with awkward values.
std::string detailed_log(std::uint64_t seed) {
  Random random(seed);
  const bool names_site = random.chance(0.5);
  std::string log;
  for (int i = 0; i < 80; ++i) {
    Json line{
        {"start_time", fmt::format("{}.{:06}", 1'709'294'400 + i, random.below(2) * random.below(1'000'000))},
        {"client", one_of(random, {"192.0.2.1", "2001:db8::1", "10.0.0.1"})},
        {"xff", one_of(random, {"", "", "203.0.113.5"})},
        {"method", one_of(random, {"GET", "GET", "POST"})},
        {"url", one_of(random, {"/", "/a", "/b?c=d,e", "/s.css"})},
        {"protocol", one_of(random, {"HTTP/1.0", "HTTP/1.1", "HTTP/2.0", "HTTP/3.0", ""})},
        {"status", one_of(random, {"200", "200", "404"})},
        {"bytes", random.below(100'000)},
        {"referer", one_of(random, {"", "https://a.test/", "https://a.test/a",
                                    "https://search.test/?q=\"a b\"", "android-app://x/"})},
        {"user_agent", one_of(random, {"", std::string(a_browser), R"(a "b" \x41 c\)", "=cmd, \xc3\xa9"})},
        {"duration_ms", random.below(3) * random.below(5000)},
        {"server_time_ms", one_of(random, {"", "0", "12", "0.25"})},
        {"mime", one_of(random, {"", "text/html", "image/png"})},
        {"cache_control", one_of(random, {"", "no-store", R"(max-age=60, no-cache="set-cookie")"})},
        {"cache_status", one_of(random, {"", "HIT", "MISS", "EXPIRED", "BYPASS"})},
        {"sec_fetch_dest", one_of(random, {"", "document", "image", "empty"})},
        {"sec_purpose", one_of(random, {"", "", "prefetch"})}};
    if (names_site) line["vhost"] = one_of(random, {"a.test:443", "b.test"});
    log += line.dump() + "\n";
  }
  return log;
}

std::string converted(const std::string& log, const std::string& format) {
  const Scratch scratch;
  const auto result = run_prefetchlab({"convert", scratch.write("log", log), "--to", format});
  EXPECT_EQ(result.status, 0) << result.errors;
  return result.output;
}

TEST(Converting, ToATableOrTheCommonFormatLosesNothing) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const auto log = detailed_log(seed);
    for (const auto* format : {"csv", "clf"}) {
      const auto back = read_text(converted(log, format));
      EXPECT_EQ(facts_of(back), facts_of(read_text(log))) << format << ", seed " << seed;
      EXPECT_THAT(back.warnings, Not(Contains(testing::ContainsRegex("not read|name no site are"))));
    }
  }
}

TEST(Converting, ToSquidsFormatKeepsWhatThatHasAPlaceFor) {
  const auto log = detailed_log(1);
  const auto before = read_text(log);
  const auto after = read_text(converted(log, "squid"));
  ASSERT_EQ(urls_of(after), urls_of(before));
  for (std::size_t i = 0; i < before.requests.size(); ++i) {
    const auto& was = before.requests[i];
    const auto& is = after.requests[i];
    EXPECT_EQ(is.time, std::chrono::floor<std::chrono::milliseconds>(was.time));
    EXPECT_EQ(is.elapsed_ms, was.elapsed_ms);
    EXPECT_EQ(after.content_types[is.content_type], before.content_types[was.content_type]);
    EXPECT_EQ(is.cache_status,
              was.cache_status == CacheStatus::unknown ? CacheStatus::miss : was.cache_status);
  }
}

TEST(Converting, GivesACombinedLogBackAsItWas) {
  const std::string log =
      R"x(192.0.2.1 - - [01/Mar/2024:12:00:00 +0000] "GET https://a.test/ HTTP/1.0" 200 5 "https://search.test/?q=a" "Mozilla/5.0 (X11)"
192.0.2.1 - - [01/Mar/2024:12:00:01 +0000] "GET https://a.test/b HTTP/3.0" 200 5 "-" "-"
192.0.2.1 - - [01/Mar/2024:12:00:02 +0000] "GET https://a.test/c HTTP/2.0" 200 5 "https://a.test/never-logged" "a \x22b\x22"
)x";
  EXPECT_EQ(converted(log, "clf"), log);
  EXPECT_THAT(converted(log, "csv"),
              testing::StartsWith("time,client,method,url,status,bytes,referrer,user_agent,protocol\n"));
}

TEST(Converting, KeepsTheTraceOfARealSite) {
  NEEDS(missing_data("traces/company-sep14.log.gz"));
  const std::string file = data_file("traces/company-sep14.log.gz");
  EXPECT_EQ(facts_of(read_text(run_prefetchlab({"convert", file, "--to", "clf"}).output)),
            facts_of(read_logs({file})));
}

TEST(Converting, LeavesOutAgentsAndOtherSitesWhenItAnonymizes) {
  const Scratch scratch;
  for (const auto* format : {"csv", "clf"}) {
    const auto output =
        run_prefetchlab({"convert", scratch.write("log", detailed_log(1)), "--to", format, "--anonymize"})
            .output;
    EXPECT_THAT(output, AllOf(HasSubstr("client1"),
                              Not(testing::ContainsRegex("Mozilla|search|android|cookie|a\\.test"))));
  }
}

struct FilteredLine {
  int second = 0;
  std::string client;
  std::string site;
  std::string path;
  std::string agent;
  std::string text;
};

/// Each sender has habits that would change how the others' lines are read.
std::vector<FilteredLine> lines_to_filter(std::uint64_t seed) {
  Random random(seed);
  std::vector<FilteredLine> lines;
  for (int i = 0; i < 120; ++i) {
    FilteredLine line{i / 2, one_of(random, {"192.0.2.1", "192.0.2.2", "198.51.100.1", "198.51.100.2"}),
                      one_of(random, {"a.test", "img.a.test", "b.test"}),
                      one_of(random, {"/", "/a", "/s.css"}), std::string(a_browser)};
    const bool is_bot = line.client.starts_with("198");
    if (is_bot) line.agent = line.client.ends_with('1') ? "Examplebot/1.0" : "-";
    if (line.agent == "-" && i > 60) line.path = "/robots.txt";
    const bool is_odd = is_bot || (seed % 3 == 1 && line.site == "b.test") || (seed % 3 == 2 && i < 40);
    const auto* answer = is_odd ? "304 200" : random.chance(0.1) ? "304 0" : "200 900";
    line.text =
        line.site + " " +
        clf(line.client, line.second, line.path,
            fmt::format(R"({} "https://a.test/" "{}"{})", answer, line.agent, is_odd ? " 0.003" : ""));
    lines.push_back(line);
  }
  return lines;
}

/// The same with how the file was read, but not how many lines it had.
std::vector<std::string> reading_of(const Trace& trace) {
  auto facts = facts_of(trace);
  facts.push_back(fmt::format("sizes {} {}, {} agents", static_cast<int>(trace.sources.at(0).size),
                              trace.sizes_include_headers, trace.agents.size()));
  for (const auto& warning : trace.warnings) {
    if (!contains(warning, "lines were skipped")) facts.push_back(warning.substr(warning.find(": ") + 1));
  }
  return facts;
}

TEST(LogFilters, GiveWhatDeletingTheLinesGives) {
  using Line = const FilteredLine&;
  const std::vector<std::pair<Flags, std::function<bool(Line)>>> filters{
      {{{"exclude-client", "198.51.100.0/24"}}, [](Line line) { return line.client.starts_with("192"); }},
      {{{"only-client", "192.0.2.1"}}, [](Line line) { return line.client == "192.0.2.1"; }},
      {{{"exclude-bots", "true"}}, [](Line line) { return line.client.starts_with("192"); }},
      {{{"exclude-site", "b.test"}, {"exclude-client", "198.*"}},
       [](Line line) { return line.site != "b.test" && line.client.starts_with("192"); }},
      {{{"only-site", "img.a.test"}}, [](Line line) { return line.site == "img.a.test"; }},
      {{{"since", "2024-03-01T12:00:20Z"}, {"only-client", "192.*"}},
       [](Line line) { return line.second >= 20 && line.client.starts_with("192"); }},
      {{{"since", "2024-03-01T13:00:10+01:00"}, {"until", "2024-03-01T12:00:30"}},
       [](Line line) { return line.second >= 10 && line.second < 30; }}};
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const auto lines = lines_to_filter(seed);
    const Flags common{{"client-key", seed % 2 == 0 ? "auto" : "browser"}};
    for (auto [flags, is_kept] : filters) {
      std::string whole;
      std::string kept;
      for (const auto& line : lines) {
        whole += line.text;
        if (is_kept(line)) kept += line.text;
      }
      flags.push_back(common[0]);
      const auto filtered = read_text(whole, flags);
      EXPECT_EQ(reading_of(filtered), reading_of(read_text(kept, common)))
          << flags[0].first << ", seed " << seed;
      EXPECT_EQ(filtered.lines, lines.size());
    }
  }
}

TEST(LogFilters, CountTheLinesOutsideTheTimesWithTheirReasons) {
  const auto log = clf("a", 0, "/") + clf("a", 1, "/") + clf("a", 2, "/") + clf("a", 3, "/");
  const Flags second_second{{"since", "2024-03-01T12:00:01Z"}, {"until", "2024-03-01T12:00:02Z"}};
  EXPECT_THAT(skips_of(read_text(log, second_second)),
              ElementsAre("a later request (--until): 2", "an earlier request (--since): 1"));
  EXPECT_THAT(refusal_of(log, {{"since", "2024-03-02"}}),
              AllOf(HasSubstr("no requests"), HasSubstr("--since")));
  EXPECT_THAT(refusal_of(log, {{"since", "2024-03-02"}, {"until", "2024-03-01"}}),
              HasSubstr("--until has to be later than --since"));
  EXPECT_THAT(refusal_of(log, {{"until", "yesterday"}}), HasSubstr("--until"));
}

}  // namespace
}  // namespace prefetchlab::trace
