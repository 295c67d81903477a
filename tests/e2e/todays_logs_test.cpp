#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::e2e {
namespace {

using testing::ElementsAre;

/// The same experiment, simulated and live.
class TodaysLog : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "run") NEEDS(missing_program("squid"));
  }

  struct Line {
    double second = 0;
    std::string client;
    std::string url;
    std::string control;
    std::string upstream;
    std::string agent = "Mozilla/5.0";
    std::string purpose;
  };

  RunFolder run(const std::vector<Line>& lines, const std::string& flags) {
    std::string log =
        "start,client,url,status,bytes,cache_control,upstream_response_time,user_agent,sec_purpose\n";
    for (const auto& line : lines) {
      log += fmt::format("{:.3f},{},{},200,1000,\"{}\",{},{},{}\n", 1'704'110'400 + line.second, line.client,
                         line.url, line.control, line.upstream, line.agent, line.purpose);
    }
    std::vector<std::string> arguments{GetParam(), scratch.write("log.csv", log), "--from", MadeUpLog::start,
                                       "--parallel=2"};
    for (const auto flag : split(flags, ' ')) arguments.emplace_back(flag);
    return RunFolder::of(arguments, scratch);
  }

  Scratch scratch;
};

TEST_P(TodaysLog, GivesEachObjectItsOwnLifetime) {
  std::vector<Line> lines;
  for (const double second : {-150, 0, 100, 700}) {
    lines.push_back({second, "ann", "/short", "max-age=400"});
    lines.push_back({second + 1, "ann", "/long", "max-age=9000"});
  }
  // The copies of the warm-up are 150 s old at first, and the last requests find them 850 s old.
  const auto flags = "--speed=100 --wan=rtt=300ms --predictor=none --ttl=";
  EXPECT_THAT(column(run(lines, flags + std::string("log")).rows_of(0), "outcome"),
              ElementsAre("hit", "hit", "hit", "hit", "miss", "hit"));
  if (GetParam() == "run") return;
  EXPECT_THAT(column(run(lines, flags + std::string("1d")).rows_of(0), "outcome"),
              testing::AllOf(testing::SizeIs(6), testing::Each("hit")));
}

TEST_P(TodaysLog, KeepsAPrivateObjectInItsBrowserAlone) {
  const auto folder = run(
      {{0, "ann", "/a", "private, max-age=400"}, {150, "ann", "/a"}, {200, "bob", "/a"}, {700, "ann", "/a"}},
      "--speed=100 --wan=rtt=300ms --placement=client --predictor=none --ttl=log");
  EXPECT_THAT(column(folder.rows_of(0), "outcome"), ElementsAre("miss", "hit", "miss", "miss"));
}

TEST_P(TodaysLog, HasAnOriginThatThinksAsLongAsTheLogSays) {
  const auto rows = run({{0, "ann", "/slow", "", "1.500"}, {0, "bob", "/static"}, {3, "cat", "/slow"}},
                        "--speed=1 --wan=rtt=300ms --predictor=none --server-time=log")
                        .rows_of(0);
  ASSERT_EQ(rows.size(), 3);
  // A handshake and a request take 600 ms. Live, the proxy may have kept a connection, and the machine be
  // slow.
  EXPECT_GE(latency_ms(rows[0]), 1500 + 300);
  EXPECT_LT(latency_ms(rows[1]), 1500);
  EXPECT_EQ(rows[2].at("outcome"), "hit");
  if (GetParam() == "simulate") {
    EXPECT_NEAR(latency_ms(rows[0]) - latency_ms(rows[1]), 1500, 1);
  }
}

TEST_P(TodaysLog, MeasuresPeopleWhileMachinesLoadTheCache) {
  const std::string bot = "Crawlbot/1.0";
  // Only the machine goes from /a to /m, and only a prefetch of the site's own from /a to /s.
  const auto folder = run({{-9000, "ann", "/a"},
                           {-8999.5, "ann", "/s", "", "", "Mozilla/5.0", "prefetch"},
                           {-8990, "ann", "/b"},
                           {-8000, "ann", "/a", "", "", bot},
                           {-7990, "ann", "/m", "", "", bot},
                           {0, "bob", "/a"},
                           {0.1, "bob", "/c", "", "", bot},
                           {3, "bob", "/b", "", "", bot},
                           {3.5, "cat", "/c"},
                           {4, "bob", "/b"}},
                          "--speed=1 --wan=rtt=300ms --audience=people --predictor=ppm:threshold=0.1");
  EXPECT_EQ(folder.summary["window"]["requests"], 3);
  EXPECT_THAT(column(folder.rows_of(0), "outcome"), ElementsAre("miss", "hit", "hit"));
  EXPECT_EQ(folder.arm(0)["origin"]["requests"], 1);
  EXPECT_EQ(folder.arm(0)["unmeasured"]["origin"]["requests"], 2);
  EXPECT_THAT(column(folder.rows_of(1, "prefetch"), "url"), ElementsAre("http://site.test/b"));
  EXPECT_THAT(column(folder.rows_of(1), "outcome"), ElementsAre("miss", "hit", "prefetch_hit"));
}

TEST_P(TodaysLog, GivesAMachineNoBrowserAndNoHints) {
  const std::string bot = "Crawlbot/1.0";
  const auto folder =
      run({{-9000, "ann", "/a"},
           {-8990, "ann", "/b"},
           {-60, "bob", "/x", "", "", bot},
           {0, "bob", "/a", "", "", bot},
           {2, "bob", "/a", "", "", bot},
           {2, "bob", "/a"},
           {5, "bob", "/b"}},
          "--speed=1 --wan=rtt=300ms --proxy=none --placement=client --audience=people --predictor=ppm");
  EXPECT_EQ(folder.arm(1)["unmeasured"]["origin"]["requests"], 2);
  EXPECT_EQ(folder.arm(1)["prefetches"]["issued"], 1);
  EXPECT_THAT(column(folder.rows_of(1), "outcome"), ElementsAre("miss", "prefetch_hit"));
}

INSTANTIATE_TEST_SUITE_P(Each, TodaysLog, testing::Values("simulate", "run"),
                         [](const auto& each) { return each.param; });

TEST(TodaysLogInspected, SetsTheLoggedHitRateBesideTheModelledOne) {
  const Scratch scratch;
  // One of the log's misses came while a copy was fresh, as after an eviction.
  const auto log = scratch.write(
      "log.csv",
      "time,url,status,bytes,cache_status,cache_control\n1700000000,/a,200,9,MISS,max-age=60\n1700000010,/"
      "a,200,9,HIT,\n1700000020,/a,200,9,MISS,\n1700000090,/a,200,9,EXPIRED,\n");
  EXPECT_EQ(prefetchlab_json({"inspect", log})["cache_status"],
            Json::parse(R"({"requests": 4, "logged_hit_rate": 0.25, "modelled_hit_rate": 0.5})"));
}

TEST(TodaysLogSimulated, TimesAPageFromItsRedirectAndLeavesApiCallsOut) {
  const Scratch scratch;
  const auto log = MadeUpLog()
                       .add(0, "ann", "/old", 0, 301)
                       .add(1, "ann", "/new")
                       .add(2, "ann", "/x.png")
                       .add(3, "ann", "/api/me")
                       .write(scratch);
  const auto folder = RunFolder::of(
      {"simulate", log, "--from", MadeUpLog::start, "--proxy=none", "--wan=rtt=100ms", "--pacing=page"},
      scratch);
  EXPECT_EQ(folder.arm(0)["pages"], 1);
  // A handshake, and three requests one after the other.
  EXPECT_NEAR(folder.arm(0)["page_latency_ms"]["mean"], 400, 2);
}

}  // namespace
}  // namespace prefetchlab::e2e
