// The live lab loads pages along their graphs, with each change, as the simulator does.

#include <gmock/gmock.h>

#include "tests/support/browser_log.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

TEST(Agreement, OnWhatEachChangeSavesOverMixedLinks) {
  const Scratch scratch;
  BrowserLog log;
  for (int visitor = 0; visitor < 12; ++visitor) {
    log.visitor(visitor, visitor / 3, visitor % 3 == 0 ? BrowserLog::desktop : BrowserLog::phone);
    log.page("/", 40'000)
        .object("/main.css", 30'000)
        .object("/jquery.min.js", 89'500)
        .object("/reset.css", 2000, "/main.css");
    log.object("/photo.jpg", 400'000);
    for (int icon = 0; icon < 12; ++icon) log.object(fmt::format("/{}.png", icon), 2000);
    log.object("/text.woff2", 20'000, "/main.css").object("/favicon.ico", 900);
    log.wait(2)
        .page("/next.html", 20'000)
        .object("/main.css", 0, "", 304)
        .object("/jquery.min.js", 0, "", 304);
  }
  const auto live = RunFolder::of({"run",        log.write(scratch),
                                   "--scenario", "site",
                                   "--from",     BrowserLog::start,
                                   "--speed",    "1",
                                   "--parallel", "2",
                                   "--change",   "http2",
                                   "--change",   "compression",
                                   "--change",   "smaller-images",
                                   "--change",   "longer-lifetimes",
                                   "--change",   "http2+compression"},
                                  scratch);
  const auto simulated = RunFolder::of({"simulate", live.path / "experiment.toml"}, scratch);
  for (const auto* figure : {"first_byte_ms", "first_paint_ms", "page_latency_ms"}) {
    const double expected = simulated.arm(0).at(figure).at("mean");
    EXPECT_NEAR(live.arm(0).at(figure).at("mean"), expected, expected / 10) << figure;
  }
  for (std::size_t arm = 1; arm < 6; ++arm) {
    const auto saved = [&](const RunFolder& run) {
      return run.arm(arm).at("versus_baseline").at("page_latency_saved").get<double>();
    };
    EXPECT_GT(saved(simulated), 0.04) << live.arm(arm).at("name");
    EXPECT_NEAR(saved(live), saved(simulated), 0.03) << live.arm(arm).at("name");
    EXPECT_EQ(live.arm(arm).at("bytes"), simulated.arm(arm).at("bytes"));
  }
  EXPECT_EQ(read_csv(live.path / "pages.csv").size(), 6 * 24);
}

TEST(Agreement, OnWhatEachRepairSaves) {
  const Scratch scratch;
  BrowserLog log;
  for (int visitor = 0; visitor < 12; ++visitor) {
    const auto view = [&](const std::string& page, int number) {
      log.tail = " urt=0.400";
      log.page(page, 5000).tail = " urt=0.001";
      if (number > 0)
        log.object(number == 1 ? "/gone.css" : fmt::format("/app.js?t={}", 2 * visitor + 1), 3001, "",
                   number == 1 ? 404 : 200);
    };
    log.visitor(visitor, visitor / 2);
    view("/", 0);
    log.object(fmt::format("/app.js?t={}", 2 * visitor), 3001).wait(3).object("/team/", 100, "", 301);
    view("/team", 1);
    log.wait(3);
    view("/news", 2);
  }
  const auto changes = {"fix-missing", "remove-redirects", "stable-urls",
                        "page-cache",  "cdn:nearer=100ms", "document-rules:eagerness=conservative,lead=3"};
  std::vector<std::string> command{"run",        log.write(scratch),
                                   "--scenario", "site",
                                   "--from",     BrowserLog::start,
                                   "--speed",    "1",
                                   "--parallel", "7",
                                   "--protocol", "h2",
                                   "--access",   "rtt=200ms,rate=20mbit"};
  for (const auto* change : changes) command.insert(command.end(), {"--change", change});
  const auto live = RunFolder::of(command, scratch);
  const auto simulated = RunFolder::of({"simulate", live.path / "experiment.toml"}, scratch);
  for (std::size_t arm = 1; arm <= changes.size(); ++arm) {
    const auto saved = [&](const RunFolder& run) {
      return run.arm(arm).at("versus_baseline").at("page_latency_saved").get<double>();
    };
    EXPECT_GT(saved(simulated), 0.04) << live.arm(arm).at("name");
    EXPECT_NEAR(saved(live), saved(simulated), 0.03) << live.arm(arm).at("name");
    EXPECT_EQ(live.arm(arm).at("requests"), simulated.arm(arm).at("requests"));
  }
}

}  // namespace
}  // namespace prefetchlab
