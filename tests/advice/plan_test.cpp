#include <gmock/gmock.h>

#include "base/files.hpp"
#include "base/lists.hpp"
#include "tests/report/in_browser.hpp"
#include "tests/support/browser_log.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"
#include "trace/synth/generator.hpp"

namespace prefetchlab::advice {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::string generated_site(const Scratch& scratch, const std::vector<std::string>& faults) {
  std::vector<std::string> command{"synth", "--workload", "site", "--requests", "30000"};
  for (const auto& fault : faults) command.insert(command.end(), {"--fault", fault});
  return scratch.write("site.log", run_prefetchlab(command).output);
}

/// Without a CDN and prefetching, which help almost any site.
std::vector<std::string> repairs_for(const std::vector<std::string>& faults,
                                     std::vector<std::string> flags = {}) {
  const Scratch scratch;
  flags.insert(flags.begin(), {"advise", generated_site(scratch, faults), "--out", scratch.path("out")});
  auto names = texts_of(prefetchlab_json(flags).at("plan").at("steps"),
                        [](const Json& step) { return step.at("name").get<std::string>(); });
  std::erase_if(names, [](const std::string& name) {
    return name == "cdn" || name.ends_with("-rules") || name == "early-hints";
  });
  return names;
}

class PlanForOneFault : public testing::TestWithParam<std::string_view> {};

TEST_P(PlanForOneFault, HasThatStepAlone) {
  const std::string fault(GetParam());
  // Only a shared cache has keys, and a faultless one serves stale copies.
  const auto flags = fault == "ignore-tracking"
                         ? std::vector<std::string>{"--scenario", "cdn", "--stale-while-revalidate", "1d"}
                         : std::vector<std::string>();
  EXPECT_THAT(repairs_for({fault}, flags), ElementsAre(fault));
}

INSTANTIATE_TEST_SUITE_P(Faults, PlanForOneFault, testing::ValuesIn(trace::site_fault_names));

TEST(Plan, HasNoRepairForAFaultlessSite) {
  EXPECT_THAT(repairs_for({}), IsEmpty());
  EXPECT_THAT(repairs_for({}, {"--scenario", "cdn", "--stale-while-revalidate", "1d"}), IsEmpty());
}

TEST(Plan, HasAtMostFiveStepsThatSumToTheWholeAndCanBeRepeated) {
  const Scratch scratch;
  const Path out = scratch.path("out");
  const auto log = generated_site(scratch, {"compression", "smaller-images", "remove-redirects", "page-cache",
                                            "stable-urls", "fix-missing"});
  const auto advice = prefetchlab_json({"advise", log, "--out", out});
  const auto& plan = advice.at("plan");
  ASSERT_EQ(plan.at("steps").size(), 5);
  const auto repeated = RunFolder::of({"simulate", out / "plan.toml"}, scratch);
  const double today = advice["baseline"]["page_latency_ms"]["mean"];
  double left = today;
  for (std::size_t i = 0; i < 5; ++i) {
    const auto& step = plan["steps"][i];
    left -= step.at("saved_ms").get<double>();
    EXPECT_NEAR(repeated.arm(i + 1)["page_latency_ms"]["mean"], left, 0.01) << step["name"];
    EXPECT_GT(step.at("interval_ms").at(0), 0);
    for (const auto& file : step.at("files")) EXPECT_TRUE(exists(out / file.get<std::string>())) << file;
    double of_urls = 0;
    for (const auto& row : read_csv(out / "deploy/plan" / step["name"].get<std::string>() / "urls.csv"))
      of_urls += std::stod(row.at("saved_ms"));
    // The file leaves out the few URLs that lose.
    EXPECT_NEAR(of_urls, step["saved_ms"], 0.1 * step["saved_ms"].get<double>()) << step["name"];
  }
  EXPECT_NEAR(plan["page_latency_saved"], 1 - left / today, 1e-6);
  EXPECT_NEAR(plan["after_ms"]["mean"], left, 0.01);
}

/// Each of 700 visitors meets a redirect at the home page, if `is_redirected` of its number.
std::string log_with_redirects(const Scratch& scratch, const std::string& home,
                               const std::function<bool(int)>& is_redirected) {
  BrowserLog log;
  for (int i = 0; i < 700; ++i) {
    log.visitor(i, i * 600);
    if (is_redirected(i)) log.object(home, 100, "", 301);
    log.page("/en/", 1000).object("/site.css", 1000);
  }
  return log.write(scratch);
}

Json advice_without_cdn(const std::string& log, const Path& out) {
  return prefetchlab_json({"advise", log, "--out", out, "--access", "rtt=100ms,rate=1gbit", "--protocol",
                           "h2", "--without", "cdn"});
}

TEST(Plan, NamesTheUrlAndSavesItsRoundTrip) {
  const Scratch scratch;
  const auto steps = advice_without_cdn(log_with_redirects(scratch, "/", [](int i) { return i % 2 == 0; }),
                                        scratch.path("out"))["plan"]["steps"];
  ASSERT_EQ(steps.size(), 1);
  EXPECT_EQ(steps[0]["change"], "remove-redirects");
  EXPECT_EQ(steps[0]["evidence"], "log");
  EXPECT_NEAR(steps[0]["saved_ms"], 50, 1);
  EXPECT_EQ(steps[0]["urls"][0]["url"], "http://site.test/");
  EXPECT_NEAR(steps[0]["urls"][0]["saved_ms"], 50, 1);
}

TEST(Plan, LeavesOutAStepThatOnlyOneOfTheTwoPartsBearsOut) {
  for (const bool is_early : {true, false}) {
    const Scratch scratch;
    const auto log = log_with_redirects(scratch, "/", [&](int i) { return is_early ? i < 400 : i > 540; });
    EXPECT_THAT(advice_without_cdn(log, scratch.path("out"))["plan"]["steps"], IsEmpty()) << is_early;
  }
}

TEST(Plan, RefusesToLeaveOutAChangeThatDoesNotExist) {
  const auto result = run_prefetchlab({"advise", "any.log", "--without", "cnd"});
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.errors, AllOf(HasSubstr("--without"), HasSubstr("cdn")));
}

TEST(Plan, HasAReportThatOpensWithItAndKeepsTheLogsTextAsText) {
  NEEDS(report::missing_browser());
  static constexpr auto markup = "/</script><img/src=x/onerror=window['injected']=1>";
  const Scratch scratch;
  const Path out = scratch.path("out");
  const auto advice = advice_without_cdn(log_with_redirects(scratch, markup, [](int) { return true; }), out);
  const auto page = report::browser_script("open_reports.py", {out / "report.html"}).at(0);
  for (const auto& state : page) report::expect_sound_page(state);
  EXPECT_THAT(page["desktop"]["text"].get<std::string>(),
              AllOf(HasSubstr(advice["plan"]["summary"].get<std::string>()), HasSubstr("Where the wait goes"),
                    HasSubstr("1. Remove redirects"), HasSubstr("not needed"), HasSubstr(markup)));
}

}  // namespace
}  // namespace prefetchlab::advice
