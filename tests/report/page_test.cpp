#include <gmock/gmock.h>

#include "tests/report/in_browser.hpp"
#include "tests/report/stored_fixture.hpp"

namespace prefetchlab::report {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

// One test, because starting the browser is most of its time.
TEST(ReportPage, EveryKindIsDrawnOfflineWithTheLogsTextAsText) {
  NEEDS(missing_browser());
  const Scratch scratch;
  const auto live = copy_of_fixture(scratch, "<b>live");
  edit_summary(live, [](Json& summary) {
    summary["repeats"].push_back({{"directory", "repeats/2"}, {"valid", true}});
    for (const auto* figure : {"hit_rate_gain", "latency_saved", "page_latency_saved", "traffic_increase"}) {
      summary["arms"][1]["between_runs"][figure] = {{"mean", 0.123}};
    }
  });
  const auto killed = killed_fixture(scratch);
  const Path simulated = scratch.path("simulated");
  const Path sweep = scratch.path("sweep");
  prefetchlab_json({"simulate", fixture_experiment(), "--warmup", "all", "--out", simulated});
  prefetchlab_json({"sweep", fixture_experiment(), "--predictor", "ppm:threshold=0.1/0.9", "--predictor",
                    "top", "--wan", "rtt=50ms/100ms", "--budget", "100%", "--out", sweep});
  const auto comparison = scratch.path("comparison.html");
  ASSERT_EQ(run_prefetchlab({"report", live}).status, 0);
  ASSERT_EQ(run_prefetchlab({"report", killed}).status, 0);
  ASSERT_EQ(run_prefetchlab({"report", live, killed, sweep, simulated, "--out", comparison}).status, 0);

  const std::vector<std::string> files{live / "report.html", killed / "report.html", sweep / "report.html",
                                       comparison};
  const std::vector<std::size_t> charts{12, 6, 2, 12};
  const auto pages = browser_script("open_reports.py", files);
  for (std::size_t i = 0; i < files.size(); ++i) {
    SCOPED_TRACE(files[i]);
    for (const auto& state : pages.at(i)) expect_sound_page(state);
    for (const auto* width : {"desktop", "phone"}) {
      expect_charts_drawn(pages[i][width], charts[i]);
      ASSERT_EQ(pages[i][width]["requests"].size(), 1) << pages[i][width]["requests"];
      EXPECT_THAT(pages[i][width]["requests"][0].get<std::string>(), testing::StartsWith("file:"));
    }
    EXPECT_EQ(pages[i]["last_choices"]["requests"].dump(), "[]");
  }

  const auto text = [&](std::size_t page, const char* state = "desktop") {
    return pages[page][state]["text"].get<std::string>();
  };
  const auto answer_in = [](const Path& run) {
    return Json::parse(read_file(run / "summary.json"))["answer"]["text"].get<std::string>();
  };
  EXPECT_THAT(text(0),
              AllOf(HasSubstr(answer_in(live)), HasSubstr("<b>live"),
                    HasSubstr(std::string(client_with_markup) + " has a learnability"),
                    HasSubstr("</script><script>window.injected=1</script>{{data}}"),
                    HasSubstr("with a fully warm cache"), HasSubstr("Page latency saved\t12.3%"),
                    HasSubstr("the round trip measured"), HasSubstr("prefetchlab run experiment.toml")));
  EXPECT_THAT(text(0, "last_choices"),
              Not(HasSubstr(std::string(client_with_markup) + " has a learnability")));
  EXPECT_THAT(text(1), AllOf(HasSubstr("incomplete"), Not(HasSubstr("saved")), Not(HasSubstr("precision"))));
  EXPECT_THAT(text(2), AllOf(HasSubstr("best in budget"), HasSubstr("prefetchlab sweep experiment.toml")));
  EXPECT_NE(answer_in(simulated), "");
  EXPECT_THAT(text(3), AllOf(HasSubstr("of these 4 runs"), HasSubstr(answer_in(simulated))));
  EXPECT_THAT(text(3, "last_choices"), HasSubstr("prefetchlab simulate experiment.toml"));
}

}  // namespace
}  // namespace prefetchlab::report
