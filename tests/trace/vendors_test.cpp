// The logs of CDNs and platforms. Field names, orders and values are those of the vendors' documentation.

#include <algorithm>
#include <map>

#include "base/random.hpp"
#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/trace/logs.hpp"
#include "trace/fields/cache_status.hpp"

namespace prefetchlab::trace {
namespace {

std::string vendor_file(const std::string& name) { return source_file("tests/fixtures/cases/" + name); }

std::vector<std::string> vendor_lines(const std::string& name) {
  const auto text = read_file(vendor_file(name));
  const auto lines = split(trim(text), '\n');
  return {lines.begin(), lines.end()};
}

std::vector<CacheStatus> cache_statuses_of(const Trace& trace) {
  std::vector<CacheStatus> statuses;
  statuses.reserve(trace.requests.size());
  for (const auto& request : trace.requests) statuses.push_back(request.cache_status);
  return statuses;
}

/// In each case, eight people ask for the same five URLs, and only the first of them misses.
void expect_eight_visits(const Trace& trace, bool has_cache = true) {
  std::map<std::string, int> counts;
  for (const auto& url : urls_of(trace)) ++counts[url];
  const std::string site = "https://www.example.com";
  EXPECT_EQ(counts, (std::map<std::string, int>{{site + "/", 8},
                                                {site + "/static/site.css", 8},
                                                {site + "/static/site.js", 8},
                                                {site + "/guides?topic=tea", 8},
                                                {site + "/guides/oolong", 8}}));
  EXPECT_EQ(trace.clients.size(), 8);
  if (!has_cache) return;
  EXPECT_EQ(std::ranges::count(cache_statuses_of(trace), CacheStatus::hit), 35);
  EXPECT_EQ(std::ranges::count(cache_statuses_of(trace), CacheStatus::miss), 5);
}

TEST(Vendors, GiveTheSameVisitsWithNoFlags) {
  for (const auto* name :
       {"akamai-datastream.log", "cloudfront-realtime.log", "google-balancer-hits.log", "vercel-drain.log"}) {
    SCOPED_TRACE(name);
    const auto trace = read_logs({vendor_file(name)});
    expect_eight_visits(trace);
    EXPECT_EQ(trace.agent(trace.requests.at(0)),
              "Mozilla/5.0 (X11; Linux x86_64; rv:136.0) Gecko/20100101 Firefox/136.0");
    EXPECT_EQ(trace.requests.at(1).referrer, trace.requests.at(0).url);
    EXPECT_THAT(trace.warnings, IsEmpty());
  }
}

TEST(Akamai, LeavesUnsetFieldsOutOfItsJson) {
  std::string log;
  for (const auto& line : vendor_lines("akamai-datastream.log")) {
    Json record = Json::object();
    const auto whole = Json::parse(line);
    for (const auto& [name, value] : whole.items()) {
      if (value != "-") record[name] = value;
    }
    record["breadcrumbs"] = "//BC/%5Ba=192.0.2.200,c=g,k=0,l=1%5D";
    record["transferTimeMSec"] = "3";
    log += record.dump() + "\n";
  }
  const auto trace = read_text(log);
  expect_eight_visits(trace);
  EXPECT_FLOAT_EQ(trace.requests.at(0).server_ms, 9);
  EXPECT_THAT(trace.warnings, IsEmpty());
}

TEST(Akamai, TellsWhatItMayNotKeep) {
  const auto trace = read_text(
      R"({"reqTimeSec":1773136800,"cliIP":"192.0.2.1","reqHost":"a.test","reqPath":"a","statusCode":200,"cacheStatus":0,"cacheable":0,"timeToFirstByte":80,"referer":"https%3A%2F%2Fa.test%2Fa"}
{"reqTimeSec":1773136801,"cliIP":"192.0.2.1","reqHost":"a.test","reqPath":"b","statusCode":200,"cacheStatus":0,"cacheable":1,"referer":"https%3A%2F%2Fa.test%2Fa"}
)");
  EXPECT_THAT(cache_statuses_of(trace), ElementsAre(CacheStatus::passed, CacheStatus::miss));
  EXPECT_FLOAT_EQ(trace.requests[0].server_ms, 80);
  EXPECT_EQ(trace.requests[1].referrer, trace.requests[0].url);
}

TEST(Akamai, HasItsStructuredColumnsInAnyOrder) {
  const auto lines = vendor_lines("akamai-datastream.log");
  const auto right = rows_of(read_logs({vendor_file("akamai-datastream.log")}));
  std::vector<std::string> names{"version",
                                 "cp",
                                 "reqId",
                                 "reqTimeSec",
                                 "bytes",
                                 "cliIP",
                                 "statusCode",
                                 "proto",
                                 "reqHost",
                                 "reqMethod",
                                 "reqPath",
                                 "reqPort",
                                 "rspContentType",
                                 "UA",
                                 "queryStr",
                                 "referer",
                                 "turnAroundTimeMSec",
                                 "cacheStatus",
                                 "cacheable"};
  const auto written = [&](std::string_view delimiter) {
    std::string log;
    for (const auto& line : lines) {
      const auto record = Json::parse(line);
      std::vector<std::string> cells;
      cells.reserve(names.size());
      for (const auto& name : names) cells.push_back(record[name]);
      log += join(cells, delimiter) + "\n";
    }
    return log;
  };
  EXPECT_THAT(read_text(written(" ")).warnings,
              ElementsAre(HasSubstr("4 is reqTimeSec, 5 is bytes, 6 is cliIP")));
  EXPECT_FLOAT_EQ(read_text(written(" "), {{"field", "server-time-ms=17"}}).requests.at(0).server_ms, 9);
  Random random(1);
  for (int round = 0; round < 30; ++round) {
    SCOPED_TRACE(join(names, " "));
    const auto trace = read_text(written(round % 2 == 0 ? " " : "\t"));
    expect_eight_visits(trace);
    EXPECT_EQ(rows_of(trace), right);
    for (auto left = names.size(); left > 1; --left) std::swap(names[left - 1], names[random.below(left)]);
  }
}

TEST(CloudFront, HasAnyChoiceOfItsRealTimeFields) {
  const auto lines = vendor_lines("cloudfront-realtime.log");
  // From 0: the time, the client, the status, the size, the method, the scheme, the host, the path, the
  // result.
  const std::vector<std::size_t> needed{0, 1, 3, 4, 5, 6, 7, 8, 20};
  constexpr std::size_t time_taken = 13, agent = 16, columns = 37;
  Random random(1);
  for (int round = 0; round < 100; ++round) {
    std::vector<bool> is_chosen(columns);
    for (std::size_t i = 0; i < columns; ++i)
      is_chosen[i] = random.chance(0.5) || std::ranges::count(needed, i) > 0;
    std::string log;
    for (const auto& line : lines) {
      const auto cells = split(line, '\t');
      ASSERT_EQ(cells.size(), columns);
      for (std::size_t i = 0; i < columns; ++i) {
        if (is_chosen[i]) log.append(cells[i]).append("\t");
      }
      log.back() = '\n';
    }
    SCOPED_TRACE(log.substr(0, log.find('\n')));
    const auto trace = read_text(log);
    expect_eight_visits(trace);
    // The time is that of the answer's end.
    EXPECT_EQ(rows_of(trace).at(0),
              fmt::format("2026-03-10T{}Z 192.0.2.10 GET https://www.example.com/ 200 14390",
                          is_chosen[time_taken] ? "09:59:59.987" : "10:00:00"));
    EXPECT_EQ(trace.agent(trace.requests[0]).starts_with("Mozilla/5.0 (X11"), is_chosen[agent]);
  }
}

TEST(CloudFront, MayHaveATagBeforeEachLine) {
  std::string log;
  for (const auto& line : vendor_lines("cloudfront-realtime.log")) log += "cdn " + line + "\n";
  expect_eight_visits(read_text(log));
}

TEST(Vendors, DoNotClaimLogsThatOnlyResembleTheirs) {
  for (const std::string line :
       {"1709294400.000\t192.0.2.1\tGET\thttps\ta.test\t/a\t404\t70\n",
        "1709294400.000 192.0.2.1 TCP_MISS/404 404 70 GET https://a.test/a a.test\n"}) {
    EXPECT_THAT(rows_of(read_text(line)),
                ElementsAre("2024-03-01T12:00:00Z 192.0.2.1 GET https://a.test/a 404 70"))
        << line;
  }
}

TEST(CloudFront, NamesTheVisitorsSiteInEitherField) {
  for (const auto* hosts : {R"("cs-host":"a.test","x-host-header":"d1.cloudfront.net")",
                            R"x("cs(Host)":"d1.cloudfront.net","x-host-header":"a.test")x"}) {
    const auto line = fmt::format(
        R"({{"timestamp":"1773136800.000","c-ip":"192.0.2.1","cs-method":"GET",{},"cs-uri-stem":"/a","sc-status":"200"}})",
        hosts);
    EXPECT_THAT(urls_of(read_text(line)), ElementsAre("http://a.test/a"));
  }
}

TEST(Google, MarksOnlyHits) {
  const auto statuses = [](const std::vector<std::string>& marks) {
    std::string log;
    for (const auto& mark : marks) {
      log += fmt::format(
          R"({{"timestamp":"2026-03-10T10:00:00Z","httpRequest":{{"requestUrl":"https://a.test/","status":200{}}}}})"
          "\n",
          mark);
    }
    return cache_statuses_of(read_text(log));
  };
  using enum CacheStatus;
  EXPECT_THAT(
      statuses({"", R"(,"cacheHit":true)", R"(,"cacheHit":true,"cacheValidatedWithOriginServer":true)"}),
      ElementsAre(miss, hit, expired));
  EXPECT_THAT(statuses({R"(,"cacheLookup":true)"}), ElementsAre(miss));
  EXPECT_THAT(statuses({"", R"(,"cacheLookup":false,"cacheHit":false)"}), ElementsAre(unknown, unknown));
}

TEST(Vercel, CountsARequestOnceAmongItsMessages) {
  std::string log =
      R"({"source":"lambda","host":"shop-4k2.deploy.test","timestamp":1773136700000,"path":"/api/cron","statusCode":200})"
      "\n";
  for (const auto& line : vendor_lines("vercel-drain.log")) {
    auto record = Json::parse(line);
    auto early = record;
    early.erase("statusCode");
    early["proxy"].erase("statusCode");
    record["message"] = "rendered /guides in 12 ms";
    log += early.dump() + "\n" + record.dump() + "\n" + line + "\n";
  }
  const auto trace = read_text(log);
  expect_eight_visits(trace);
  EXPECT_THAT(skips_of(trace), ElementsAre("a message that is not a request: 41",
                                           "another message about the same request: 40"));
}

TEST(Heroku, HasItsTimeInThePrefix) {
  const auto trace = read_logs({vendor_file("heroku-router.log")});
  expect_eight_visits(trace, false);
  EXPECT_THAT(trace.warnings, IsEmpty());
  const std::string message =
      R"(at=info method=GET path="/a?b=c" host=a.test fwd="192.0.2.1, 198.51.100.1" dyno=web.1 connect=1ms service=250ms status=200 bytes=70 protocol=http2.0 tls=true tls_version=tls1.3)";
  for (const std::string prefix : {"2024-03-01T12:00:01+00:00 heroku[router]: ",
                                   "231 <158>1 2024-03-01T12:00:01+00:00 host heroku router - ",
                                   "17\t2024-03-01T12:00:01Z\t2024-03-01T12:00:02Z\t5\tshop\t192.0.2."
                                   "9\tLocal3\tInfo\theroku/router\t"}) {
    const auto one = read_text(prefix + message + "\n");
    EXPECT_THAT(rows_of(one), ElementsAre("2024-03-01T12:00:01Z 192.0.2.1 GET https://a.test/a?b=c 200 70"))
        << prefix;
    EXPECT_EQ(one.requests[0].elapsed_ms, 250);
    EXPECT_TRUE(one.requests[0].multiplexed);
  }
  EXPECT_THAT(refusal_of("Mar 01 12:00:01 shop heroku/router: " + message + "\n"),
              HasSubstr("no time with a year"));
}

TEST(Heroku, GoesBeforeTheApplicationsOwnAccessLog) {
  const auto own = "2026-03-10T10:00:00.000000+00:00 app[web.1]: " + clf("10.1.2.3", 0, "/");
  std::string log = own;
  for (const auto& line : vendor_lines("heroku-router.log")) log += own + line + "\n";
  expect_eight_visits(read_text(log), false);
}

TEST(CacheStatuses, AreReadAsRfc9211AndTheVendorsDefineThem) {
  using enum CacheStatus;
  const std::vector<std::pair<std::string, CacheStatus>> cases{
      {"ExampleCache; hit; ttl=-412", hit},
      {"ExampleCache; fwd=uri-miss; collapsed", miss},
      {"ExampleCache; fwd=stale; fwd-status=304", expired},
      {"ExampleCache;fwd=bypass", passed},
      {"Whitelabel; fwd=request", miss},
      {"Passage; hit", hit},
      {"A; hit=?0; fwd=vary-miss", miss},
      {R"(A; key="/a,b; hit"; fwd=miss)", miss},
      {R"(Origin; fwd=uri-miss; stored, "CDN Company, Inc"; hit; ttl=545)", hit},
      {"Origin; hit; ttl=1100, Edge; fwd=uri-miss", miss},
      {"Whitelabel; detail=MEMORY", unknown},
      {"MISS, HIT", hit},
      {"HIT, MISS", miss},
      {"MISS from whitehall.test", miss},
      {"PRERENDER", hit},
      {"REMOTE_HIT", hit},
      {"PRIVATE_NOSTORE", passed},
      {"hitmiss", passed},
      {"pipeline", unknown}};
  for (const auto& [text, status] : cases) EXPECT_EQ(read_cache_status(text), status) << text;
}

TEST(CacheStatuses, AreFoundInEachKindOfLog) {
  for (
      const auto& log :
      {clf("a", 0, "/", R"(200 1 "-" "x" "Origin; fwd=miss, \x22An Edge\x22; hit")"),
       clf("a", 0, "/", R"(200 1 "-" "x" hit)"),
       std::string(
           R"({"ts":1709294400,"uri":"/","resp_headers":{"Cache-Status":["Origin; fwd=miss","Edge; hit"]}})"),
       std::string(R"({"ts":1709294400,"uri":"/","cache_hit":true})")}) {
    EXPECT_THAT(cache_statuses_of(read_text(log)), ElementsAre(CacheStatus::hit)) << log;
  }
  EXPECT_THAT(cache_statuses_of(read_text(clf("a", 0, "/", R"(200 1 "-" "x" whitelist)"))),
              ElementsAre(CacheStatus::unknown));
}

TEST(CombinedFormat, MayHaveOtherFieldsBeforeTheReferrer) {
  const auto json = prefetchlab_json({"inspect", vendor_file("duration-before-referrer.log")});
  EXPECT_EQ(json["requests"], 48);
  EXPECT_EQ(json["audience"]["people"]["clients"], 8);
  EXPECT_EQ(json["audience"]["people"]["pages"], 24);
  for (const auto* tail :
       {R"x(0.250 "http://site.test/" "Bot/1.0 (x)")x", R"x("0.250" "http://site.test/" "Bot/1.0 (x)")x",
        R"x(rt="0.250" "http://site.test/" "Bot/1.0 (x)" "-")x",
        R"x("Bot/1.0 (x)" "http://site.test/" 0.250)x"}) {
    const auto trace = read_text(clf("a", 0, "/") + clf("a", 1, "/b", fmt::format("200 1 {}", tail)));
    EXPECT_EQ(trace.agent(trace.requests.at(1)), "Bot/1.0 (x)") << tail;
    EXPECT_EQ(trace.requests[1].referrer, trace.requests[0].url) << tail;
    EXPECT_EQ(trace.requests[1].elapsed_ms, 250) << tail;
  }
}

TEST(Tags, BeforeALineAreNeitherSitesNorClients) {
  for (const auto& line :
       {clf("192.0.2.1", 0, "/a"), "a.test " + clf("2001:db8::1", 0, "/a"),
        std::string("1709294400.000 0 192.0.2.1 TCP_MISS/200 100 GET http://a.test/a - HIER_DIRECT/- -\n"),
        std::string(
            R"({"time":1709294400,"ip":"192.0.2.1","method":"GET","url":"/a","status":200,"bytes":100})"
            "\n")}) {
    const auto right = rows_of(read_text(line + line));
    for (const std::string form : {"web# ", "[web#] ", "[web#]", "(web#) ", "<web#> ", "web#\t", "web#|",
                                   "web#: ", "[web#]: ", "web#.access ", "web.# "}) {
      const auto tag = [&](const char* number) {
        return std::string(form).replace(form.find('#'), 1, number);
      };
      EXPECT_EQ(rows_of(read_text(tag("1").append(line).append(tag("2")).append(line))), right)
          << form << line;
    }
  }
}

std::string page_entry(int second, std::string_view page, std::string_view path, std::string_view type,
                       int status = 200, std::string_view more = "") {
  return fmt::format(
      R"({{"pageref":"{}","startedDateTime":"2024-03-01T12:00:{:02}Z",{}{}"request":{{"method":"GET","url":"https://a.test{}"}},"response":{{"status":{},"bodySize":9}}}})",
      page, second, type.empty() ? "" : fmt::format(R"("_resourceType":"{}",)", type), more, path, status);
}

TEST(HarPages, HaveOneTopDocumentEach) {
  for (const bool has_types : {true, false}) {
    const auto type = [&](std::string_view name) { return has_types ? name : ""; };
    std::vector<std::string> entries{
        page_entry(0, "1", "/old", type("document"), 301),
        page_entry(1, "1", "/", type("document")),
        page_entry(2, "1", "/ad", type("document"), 302),
        page_entry(3, "1", "/ad.html", type("document")),
        page_entry(4, "1", "/api/cart.json", type("fetch")),
        page_entry(20, "1", "/late.png", type("image")),
        page_entry(30, "2", "/next", type("document")),
        page_entry(31, "2", "/frame", type("document")),
        page_entry(50, "3", "/", type("document"), 200, R"("_fromCache":"disk",)"),
        page_entry(51, "3", "/frame", type("document"))};
    for (const bool is_reversed : {false, true}) {
      if (is_reversed) std::ranges::reverse(entries);
      const auto trace = read_text(R"({"log":{"pages":[],"entries":[)" + join(entries, ",") + "]}}");
      EXPECT_THAT(roles_of(trace), ElementsAre("page", "page", "embedded", "embedded", "api", "embedded",
                                               "page", "embedded", "embedded"))
          << has_types << is_reversed;
    }
  }
}

}  // namespace
}  // namespace prefetchlab::trace
