// What is left to win in a warm cache: expired copies and first requests.

#include <gmock/gmock.h>

#include <set>

#include "base/text.hpp"
#include "prefetch-agent/predictors/registry.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::simulator {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

class WarmCache : public testing::Test {
 protected:
  RunFolder simulate(const std::string& file, std::string_view flags) {
    std::vector<std::string> arguments{"simulate", file, "--warmup", "all"};
    for (const auto word : split(flags, ' ')) arguments.emplace_back(word);
    return RunFolder::of(arguments, scratch);
  }

  RunFolder run(const std::string& flags) {
    return simulate(log.write(scratch), fmt::format("--from {} {}", MadeUpLog::start, flags));
  }

  /// Three viewers have shown that segments follow each other.
  void teach_segments() {
    for (int viewer = 0; viewer < 3; ++viewer) {
      for (int number = 1; number <= 20; ++number)
        log.add(-1000 + 100 * viewer + number, fmt::format("t{}", viewer),
                fmt::format("/v/t{}x/{}.ts", viewer, number));
    }
  }

  Scratch scratch;
  MadeUpLog log;
};

TEST_F(WarmCache, SplitsItsMissesAsInspectDoes) {
  log.add(0, "ann", "/a", 600'001)
      .add(1, "ann", "/b", 600'001)
      .add(2, "ann", "/a", 600'001)
      .add(3, "ann", "/a", 600'001);
  log.add(100, "ann", "/a", 600'001)
      .add(200, "ann", "/a", 600'001)
      .add(300, "ann", "/a", 600'001)
      .add(301, "ann", "/form", 10, 200, "POST");
  const Json expected{{"first_request", 2}, {"expired", 3}, {"evicted", 1}, {"uncacheable", 1}};
  EXPECT_EQ(run("--cache-size 1MB --ttl 1m --wan rtt=10ms").arm(0)["misses"], expected);
  EXPECT_EQ(prefetchlab_json({"inspect", log.write(scratch), "--cache-size", "1MB", "--ttl", "1m"})["misses"],
            expected);
}

TEST_F(WarmCache, RefreshesWhatIsInDemandUntilThatEnds) {
  for (int second = -3000; second <= 600; second += 70) log.add(second, "ann", "/often", 5000);
  log.add(-3000, "bob", "/seldom").add(-30, "bob", "/seldom").add(20'000, "bob", "/seldom");
  const auto result = run("--ttl 1m --predictor refresh-ahead");
  // The window has nine requests for /often and one for /seldom.
  for (const std::size_t arm : {0, 1}) ASSERT_EQ(result.rows_of(arm).size(), 9 + 1);
  EXPECT_THAT(column(result.rows_of(0), "outcome"), Each("miss"));
  // The copy of ten seconds before the window's first request has expired as it begins.
  const auto outcomes = column(result.rows_of(1), "outcome");
  EXPECT_THAT(std::span(outcomes).subspan(1, outcomes.size() - 2), Each("prefetch_hit"));
  const auto refreshes = result.rows_of(1, "prefetch");
  ASSERT_FALSE(refreshes.empty());
  EXPECT_THAT(column(refreshes, "url"), Each("http://a.test/often"));
  EXPECT_LT(std::stod(refreshes.back().at("planned_us")), 3000e6);
  EXPECT_EQ(result.arm(1)["origin"]["bytes"], 0);

  const auto whole = run("--ttl 1m --proxy nginx --predictor refresh-ahead").arm(1);
  EXPECT_GT(whole.at("prefetches").at("fetched"), 0);
  EXPECT_EQ(whole["origin"]["bytes"], 5000 * whole["prefetches"]["fetched"].get<int>());
}

TEST_F(WarmCache, ServesAStaleCopyWhileOneRequestRevalidatesIt) {
  for (const double second : {0., 70., 70.1, 100., 400.}) log.add(second, "ann", "/a");
  const auto result = run("--ttl 1m --stale-while-revalidate 2m --predictor none");
  EXPECT_THAT(column(result.rows_of(0), "outcome"), ElementsAre("miss", "hit", "hit", "hit", "miss"));
  EXPECT_THAT(column(result.rows_of(0), "fetched"), ElementsAre("1", "1", "0", "0", "1"));
  EXPECT_EQ(result.arm(0)["origin"], (Json{{"requests", 3}, {"bytes", 1000}}));
}

TEST_F(WarmCache, RefusesWhatNoCacheThereCanDo) {
  const auto file = log.add(0, "ann", "/a").write(scratch);
  for (const auto& [words, cause] : std::map<std::string, std::string>{
           {"simulate --placement client --predictor refresh-ahead", "only a proxy's copies"},
           {"simulate --predictor ppm:refresh=often", "refresh: "},
           {"simulate --proxy none --stale-while-revalidate 1m", "there is none"},
           {"run --stale-while-revalidate 1m", "no squid that serves stale copies"}}) {
    std::vector<std::string> arguments;
    for (const auto word : split(words, ' ')) arguments.emplace_back(word);
    arguments.insert(arguments.end(), {file, "--out", scratch.unused_path("run")});
    const auto result = run_prefetchlab(arguments);
    EXPECT_EQ(result.status, 2) << words;
    EXPECT_THAT(result.errors, HasSubstr(cause));
  }
}

TEST_F(WarmCache, AGuessFindsOnlyWhatTheLogShowsToExistByThen) {
  teach_segments();
  log.add(0, "ann", "/v/there/1.ts").add(500, "ann", "/v/there/2.ts");
  log.add(1, "bob", "/v/never/1.ts");
  log.add(2, "cat", "/v/later/1.ts").add(700, "cat", "/v/later/2.ts");
  log.add(3, "dan", "/v/absent/1.ts").add(5, "eve", "/v/absent/2.ts", 0, 404).add(9, "dan", "/v/absent/2.ts");
  log.add(4, "fay", "/v/live/1.ts")
      .add(8, "fay", "/v/live/2.ts")
      .add(8.5, "gus", "/v/live/2.ts")
      .add(9, "hal", "/v/live/2.ts");
  const auto result = run("--predictor sequence");
  std::map<std::string, std::string> found;
  for (const auto& row : result.rows_of(1, "prefetch")) {
    if (row.at("url").ends_with("/2.ts"))
      found[row.at("url").substr(16)] = row.at("status") + " " + row.at("outcome") + " " + row.at("fetched");
  }
  EXPECT_EQ(found, (std::map<std::string, std::string>{{"there/2.ts", "200 used 1"},
                                                       {"never/2.ts", "404 wasted 1"},
                                                       {"later/2.ts", "404 wasted 1"},
                                                       {"absent/2.ts", "404 wasted 1"},
                                                       {"live/2.ts", "404 wasted 1"}}));
  EXPECT_EQ(result.arm(1)["outcomes"]["prefetch_hit"], 1);
  EXPECT_THAT(result.summary["warnings"].dump(), HasSubstr("got a 404"));
}

TEST_F(WarmCache, LearnsFromPlayersThatAskForEachSegmentAsARange) {
  for (int number = 1; number <= 30; ++number)
    log.add(4 * (number - 20), "ann", fmt::format("/v/{}.ts", number), 5001, 206);
  EXPECT_EQ(run("--predictor sequence").arm(1)["outcomes"]["prefetch_hit"], 10);
}

TEST_F(WarmCache, ChangingTheLogAfterATimeChangesNoPrefetchBeforeIt) {
  const auto news =
      run_prefetchlab({"synth", "--workload", "news", "--requests", "9000", "--clients", "50"}).output;
  const auto cut = news.rfind('\n', news.find("08/Jan/2024:02:00:")) + 1;
  ASSERT_LT(cut, news.size()) << "the log has no future to change";
  const auto past = news.substr(0, cut);
  // Other readers read other stories, of which some are what a predictor would guess.
  std::string other;
  for (int story = 11'900; story < 12'100; ++story) {
    for (int photo = 1; photo < 30; ++photo)
      other += fmt::format(
          "10.0.0.{} - - [08/Jan/2024:02:{:02}:30 +0000] \"GET https://news.synthetic.test/photos/{}/{} "
          "HTTP/2.0\" 200 {}\n",
          photo, story % 30, story, photo + 24, 1001);
  }
  std::string flags = "--from 2024-01-08T01:00:00Z --duration 2h --ttl 5m --predictor ppm:refresh=0.25";
  for (const auto& type : agent::predictor_types()) {
    if (type.name != "external" && !type.is_bound) flags += fmt::format(" --predictor {}", type.name);
  }
  const auto prefetches_before = [&](const std::string& text) {
    const auto file = scratch.write("log", text);
    const auto experiment =
        scratch.write("external.toml",
                      fmt::format("[[arm]]\nname = 'external'\npredictor = 'external:command=python3 {}'\n",
                                  source_file("testbed/external/markov.py")));
    std::map<std::string, std::set<std::string>> by_arm;
    for (const auto& result :
         {simulate(file, flags),
          simulate(file, experiment + " --from 2024-01-08T01:00:00Z --duration 2h --ttl 5m")}) {
      for (const auto& row : result.rows) {
        if (row.at("kind") == "prefetch" && std::stod(row.at("planned_us")) < 3590e6)
          by_arm[row.at("arm")].insert(row.at("planned_us") + " " + row.at("client") + " " + row.at("url"));
      }
    }
    return by_arm;
  };
  NEEDS(missing_program("python3"));
  const auto expected = prefetches_before(news);
  // The bound is missing, and one arm is added.
  ASSERT_EQ(expected.size(), agent::predictor_types().size());
  for (const auto& future : {std::string(), other}) {
    const auto found = prefetches_before(past + future);
    for (const auto& [arm, prefetches] : expected) {
      std::vector<std::string> changed;
      std::ranges::set_symmetric_difference(prefetches, found.at(arm), std::back_inserter(changed));
      EXPECT_THAT(changed, testing::IsEmpty()) << arm;
    }
  }
}

TEST_F(WarmCache, RefreshingHalvesTheWaitsForExpiredCopiesOnRealLogs) {
  for (const auto* name : {"traces/portal-feb24.log.gz", "traces/nasa-jul95.log.gz"}) {
    NEEDS(missing_data(name));
    const auto arms =
        prefetchlab_json({"simulate", data_file(name), "--warmup", "all", "--ttl", "5m", "--predictor",
                          "refresh-ahead", "--out", scratch.unused_path("run")})["arms"];
    EXPECT_GT(arms.at(0).at("misses").at("expired"), 0) << name;
    EXPECT_TRUE(arms.at(1).at("versus_baseline").at("object_traffic_increase").is_number()) << name;
    EXPECT_LE(2 * arms[1]["misses"]["expired"].get<int>(), arms[0]["misses"]["expired"]) << name;
    EXPECT_LE(arms[1]["versus_baseline"]["object_traffic_increase"], 0.6) << name;
  }
}

TEST_F(WarmCache, PrefetchesMostFirstRequestsOfTheVideoWorkload) {
  const auto file = scratch.write("video", run_prefetchlab({"synth", "--workload", "video"}).output);
  const auto summary = prefetchlab_json(
      {"simulate", file, "--warmup", "all", "--predictor", "sequence", "--out", scratch.path("run")});
  const auto& arms = summary["arms"];
  EXPECT_EQ(summary["synthetic"], true);
  EXPECT_GT(arms.at(0).at("misses").at("first_request"), 0);
  EXPECT_LE(5 * arms[1]["misses"]["first_request"].get<int>(), arms[0]["misses"]["first_request"]);
  EXPECT_GE(arms[1]["precision"], 0.85);
}

}  // namespace
}  // namespace prefetchlab::simulator
