#include <gmock/gmock.h>

#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::advice {
namespace {

using testing::HasSubstr;

class Measure : public testing::Test {
 protected:
  void add(int visitor, const std::string& target, std::string_view agent = "Mozilla/5.0",
           std::string_view purpose = "") {
    log += Json{{"time", format_time(clock += 1s)},
                {"remote_addr", fmt::format("10.0.{}.{}", visitor / 250, visitor % 250)},
                {"request", "GET " + target + " HTTP/2.0"},
                {"status", 200},
                {"body_bytes_sent", 2},
                {"http_user_agent", agent},
                {"http_sec_purpose", purpose}}
               .dump() +
           "\n";
  }

  static std::string beacon(std::string_view group, double ms, int used = 0) {
    return fmt::format("/prefetchlab/seen.json?v=1&group={}&ms={:.0f}&load={:.0f}&used={}&offered={}", group,
                       ms, ms + 600, used, group == "rules" ? 2 : 0);
  }

  Json measure() { return prefetchlab_json({"measure", scratch.write("log", log)}); }

  Scratch scratch;
  std::string log;
  TraceTime clock = parse_time("2026-01-01T12:00:00Z");
};

TEST_F(Measure, GivesTheSavingWithAnIntervalOverVisitors) {
  // Each group's times have a standard deviation of 100 ms between visitors, and none within one.
  for (int visitor = 0; visitor < 400; ++visitor) {
    const double own = visitor % 2 == 0 ? 100 : -100;
    for (int page = 0; page < 3; ++page) {
      add(visitor, beacon("rules", 300 + own, page % 2));
      add(1000 + visitor, beacon("holdout", 400 + own));
    }
  }
  add(9000, beacon("holdout", 50'000), "Mozilla/5.0 (compatible; Googlebot/2.1)");
  add(9001, beacon("holdout", 70'000));
  add(9002, beacon("other", 100));
  const auto measured = measure();
  EXPECT_DOUBLE_EQ(measured["page_latency_saved"], 0.25);
  EXPECT_DOUBLE_EQ(measured["load_saved"], 0.1);
  // Each mean has a standard error of 5 ms, and so the ratio one of 0.75 * hypot(5 / 300, 5 / 400).
  EXPECT_NEAR(measured["interval"][0], 0.25 - 1.96 * 0.015625, 0.004);
  EXPECT_NEAR(measured["interval"][1], 0.25 + 1.96 * 0.015625, 0.004);
  EXPECT_EQ(measured["prefetches"],
            (Json{{"issued", 2400}, {"used", 400}, {"wasted", 2000}, {"source", "rules"}}));
  EXPECT_THAT(measured["answer"].get<std::string>(), HasSubstr("saved 100 ms a page"));
  EXPECT_THAT(measured["warnings"].dump(), HasSubstr("2 beacons were left out"));
}

TEST_F(Measure, CountsPrefetchesFromTheLogIfItShowsThem) {
  add(1, beacon("rules", 300));
  for (const auto* target : {"/a", "/b", "/c", "/a.css"}) add(1, target, "Mozilla/5.0", "prefetch;prerender");
  add(1, beacon("rules", 20, 1));
  const auto measured = measure();
  EXPECT_EQ(measured["prefetches"], (Json{{"issued", 3}, {"used", 1}, {"wasted", 2}, {"source", "log"}}));
  EXPECT_THAT(measured["answer"].get<std::string>(), HasSubstr("--holdout"));
}

TEST_F(Measure, DoesNotTakeDocumentRulesToWasteNothing) {
  add(1, "/prefetchlab/seen.json?v=1&group=rules&ms=20&load=620&used=1&offered=0");
  EXPECT_EQ(measure()["prefetches"],
            (Json{{"issued", nullptr}, {"used", 1}, {"wasted", nullptr}, {"source", "rules"}}));
  EXPECT_THAT(run_prefetchlab({"measure", scratch.path("log")}).output, HasSubstr("1 used. Log the header"));
}

TEST_F(Measure, RefusesALogWithoutBeacons) {
  add(1, "/");
  const auto result = run_prefetchlab({"measure", scratch.write("log", log)});
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.errors, HasSubstr("install the beacon"));
}

TEST_F(Measure, ReadsBeaconsOfVersionOneAndGivesNoFigureForAFew) {
  const auto measured = prefetchlab_json({"measure", source_file("tests/fixtures/beacon-v1.log")});
  EXPECT_EQ(measured["rules"],
            (Json{{"visitors", 1}, {"pages", 2}, {"page_latency_ms", 200.}, {"load_ms", 300.}}));
  EXPECT_EQ(measured["holdout"]["page_latency_ms"], 250);
  EXPECT_TRUE(measured.at("page_latency_saved").is_null());
}

}  // namespace
}  // namespace prefetchlab::advice
