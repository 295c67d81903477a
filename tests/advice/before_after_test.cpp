#include <gmock/gmock.h>

#include "tests/support/browser_log.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::advice {
namespace {

using testing::HasSubstr;

/// Visitors come a minute apart, and the site changes after 200 of them.
constexpr auto changed_at = "2024-01-01T15:20:00Z";

Json compare_beacons(const std::function<bool(int)>& on_phone, const std::function<int(int)>& ms_on_desktop) {
  BrowserLog log;
  for (int i = 0; i < 400; ++i) {
    const int time = ms_on_desktop(i) * (on_phone(i) ? 3 : 1);
    log.visitor(i, i * 60, on_phone(i) ? BrowserLog::phone : BrowserLog::desktop).page("/", 1000);
    log.object(fmt::format("/prefetchlab/seen.json?v=1&group=rules&ms={0}&load={0}&used=0&offered=0", time),
               2);
  }
  const Scratch scratch;
  return prefetchlab_json({"measure", log.write(scratch), "--changed-at", changed_at});
}

TEST(BeforeAndAfter, ComparesTheSameMixOfDevices) {
  // Pages are a fifth quicker, but phones have grown from a quarter of the visitors to three quarters.
  const auto found = compare_beacons([](int i) { return (i % 4 == 0) == (i < 200); },
                                     [](int i) { return i < 200 ? 1000 : 800; });
  EXPECT_EQ(found["source"], "beacon");
  EXPECT_NEAR(found["before"]["page_latency_ms"], 1500, 0.01);
  EXPECT_NEAR(found["after"]["page_latency_ms"], 2000, 0.01);
  EXPECT_NEAR(found["page_latency_saved"], 0.2, 1e-9);
  EXPECT_THAT(found["answer"].get<std::string>(), HasSubstr("500 ms less"));
}

TEST(BeforeAndAfter, SaysWhenTimesHadBeenFallingAnyway) {
  const auto found = compare_beacons([](int) { return false; }, [](int i) { return 1000 - i; });
  EXPECT_THAT(found["other_causes"].dump(), HasSubstr("move by themselves"));
}

TEST(BeforeAndAfter, SimulatesALogWithoutBeaconsAndShowsTheForecast) {
  BrowserLog log;
  for (int i = 0; i < 400; ++i)
    log.visitor(i, i * 60).page("/", 1000).object("/photo.jpg", i < 200 ? 2'000'001 : 100'001);
  const Scratch scratch;
  scratch.write("advice.json", R"({"plan": {"page_latency_saved": 0.5, "interval": [0.4, 0.6]}})");
  const auto found = prefetchlab_json(
      {"measure", log.write(scratch), "--changed-at", changed_at, "--advice", scratch.path("")});
  EXPECT_EQ(found["source"], "simulated");
  // At 10 and 50 Mbit/s, the 1.9 MB take 0.9 s on average, and slow start takes longer.
  EXPECT_GT(found["before"]["matched_ms"].get<double>() - found["after"]["matched_ms"].get<double>(), 900);
  EXPECT_THAT(found["answer"].get<std::string>(), HasSubstr("The forecast was 50.0%"));
  EXPECT_THAT(run_prefetchlab({"measure", log.write(scratch), "--changed-at", "2023-01-01"}).errors,
              HasSubstr("both sides"));
}

}  // namespace
}  // namespace prefetchlab::advice
