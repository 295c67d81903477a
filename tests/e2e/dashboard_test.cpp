#include <gmock/gmock.h>

#include <map>

#include "tests/report/in_browser.hpp"
#include "tests/report/stored_fixture.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

// The run does not linger, so the last values arrive only because it waits for its readers.
TEST(Dashboards, FollowALiveRunToItsLastValues) {
  NEEDS(report::missing_browser() + missing_program("prometheus") + missing_program("squid"));
  const Scratch scratch;
  const auto experiment =
      scratch.write("marked.toml", read_file(report::fixture_experiment()) +
                                       "\n[[arm]]\nname = \"<img src=x>\"\npredictor = \"top\"\n");
  Json seen;
  const auto run = retry_if_late(scratch, [&](const std::string& out) {
    const Scratch for_prometheus;
    seen = report::browser_script(
        "watch_run.py", {source_file("testbed"), for_prometheus.path(""), program_path(), "run", experiment,
                         source_file("tests/fixtures/run-v1/made-up.log"), "--wan", "rtt=400ms", "--parallel",
                         "3", "--out", out});
    return RunFolder::ended(out, {.status = seen.at("status")});
  });

  const auto& page = seen["page"];
  report::expect_sound_page(page);
  report::expect_charts_drawn(page, 4);
  EXPECT_NE(run.summary.at("answer").at("text"), "");
  EXPECT_THAT(page["text"].get<std::string>(),
              testing::AllOf(testing::HasSubstr(run.summary["answer"]["text"].get<std::string>()),
                             testing::HasSubstr("<img src=x>")));
  const auto root = "http://" + seen["address"].get<std::string>() + "/";
  EXPECT_EQ(page["requests"], Json({root, root + "live.json"}));

  EXPECT_GT(seen["panels"].size(), 20);
  for (const auto& [query, series] : seen["panels"].items()) EXPECT_FALSE(series.empty()) << query;
  std::map<std::string, Json> arms;
  for (const auto& arm : run.summary["arms"]) arms[arm["name"]] = arm;
  EXPECT_EQ(seen["requests"].size(), 3 * 6);
  for (const auto& series : seen["requests"]) {
    EXPECT_EQ(series["value"], arms.at(series["arm"])["outcomes"][series["outcome"].get<std::string>()])
        << series;
  }
  const auto expect_figure = [&](const Json& all, const char* figure) {
    EXPECT_EQ(all.size(), 3) << figure;
    for (const auto& series : all) {
      EXPECT_NEAR(series["value"], arms.at(series["arm"]).at(Json::json_pointer(figure)), 1e-9) << figure;
    }
  };
  EXPECT_GT(run.arm(1).at("prefetches").at("wasted"), 0);
  EXPECT_THAT(seen["run"].get<std::string>(), testing::EndsWith(run.path.filename()));
  EXPECT_EQ(seen["of_another_run"].size(), 1) << "only the panel of alerts is for every run";
  for (const auto& [rule, all] : seen["rules"].items()) EXPECT_EQ(all.at(0).at("run"), seen["run"]) << rule;
  expect_figure(seen["rules"].at("run_arm:prefetchlab_hit_ratio:last"), "/hit_rate");
  expect_figure(seen["rules"].at("run_arm:prefetchlab_requests:total"), "/requests");
  expect_figure(seen["pages"], "/pages");
  expect_figure(seen["panels"].at("sum by (arm) (prefetchlab_hit_ratio)"), "/hit_rate");
  expect_figure(seen["panels"].at("sum by (arm) (prefetchlab_prefetches_wasted_total)"),
                "/prefetches/wasted");
}

}  // namespace
}  // namespace prefetchlab
