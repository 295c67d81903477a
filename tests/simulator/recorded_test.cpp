// Forecasts from a log alone, beside what Chromium measured on the same site. bench/real_sites records them.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::simulator {
namespace {

struct Forecast {
  Forecast(const Path& log, const std::vector<std::string>& changes)
      : truth(Json::parse(read_file(log.parent_path() / "truth.json"))) {
    const Scratch scratch;
    std::vector<std::string> arguments{"simulate",   log,
                                       "--scenario", "site",
                                       "--access",   truth.at("link"),
                                       "--out",      scratch.path("run"),
                                       "--from",     prefetchlab_json({"inspect", log}).at("first")};
    for (const auto& change : changes) arguments.push_back("--change=" + change);
    arms = prefetchlab_json(arguments).at("arms");
  }

  double measured(const std::string& set_up, const char* figure = "last_byte") const {
    return truth.at(set_up).at(figure);
  }
  double mean(const char* figure) const { return arms.at(0).at(figure).at("mean"); }
  double saving(std::size_t change) const {
    return arms.at(change + 1).at("versus_baseline").at("page_latency_saved");
  }

  Json truth, arms;
};

double margin_of(double saving) { return std::max(0.04, std::abs(saving) / 4); }

TEST(Recorded, PythonsManualIsForecastWithinTheMargins) {
  const Forecast forecast(source_file("tests/fixtures/cases/python-docs/access.log"),
                          {"http2", "compression", "http2+compression"});
  const auto now = forecast.measured("tls");
  EXPECT_EQ(forecast.arms[0].at("pages"), forecast.truth.at("tls").at("pages"));
  EXPECT_NEAR(forecast.mean("page_latency_ms"), now, 0.1 * now);
  EXPECT_NEAR(forecast.mean("first_paint_ms"), forecast.measured("tls", "first_paint"),
              0.2 * forecast.measured("tls", "first_paint"));
  std::size_t change = 0;
  for (const auto* set_up : {"http2", "compression", "both"}) {
    const double saved = 1 - forecast.measured(set_up) / now;
    EXPECT_NEAR(forecast.saving(change++), saved, margin_of(saved)) << set_up;
  }
}

// The benchmark's aim of nine savings in ten is not met. Here no saving may miss that docs/forecasts.md does
// not show as a miss.
TEST(Recorded, SevenSitesAreForecastAsWellAsTheManualSays) {
  const std::vector<std::string> changes{
      "http2",          "compression",       "longer-lifetimes",
      "smaller-images", "http2+compression", "longer-lifetimes+smaller-images"};
  std::vector<double> page_errors, paint_errors;
  std::vector<std::string> misses;
  for (const auto& folder : std::filesystem::directory_iterator(source_file("tests/fixtures/recorded"))) {
    const Forecast forecast(folder.path() / "access.log.gz", changes);
    const auto now = [&](const char* figure) {
      return (forecast.measured("baseline", figure) + forecast.measured("repeat", figure)) / 2;
    };
    page_errors.push_back(std::abs(forecast.mean("page_latency_ms") / now("last_byte") - 1));
    paint_errors.push_back(std::abs(forecast.mean("first_paint_ms") / now("first_paint") - 1));
    for (std::size_t change = 0; change < changes.size(); ++change) {
      const double saved = 1 - forecast.measured(changes[change]) / now("last_byte");
      if (std::abs(forecast.saving(change) - saved) > margin_of(saved) ||
          (saved < 0.02 && forecast.saving(change) > 0.05))
        misses.push_back(folder.path().filename().string() + " " + changes[change]);
    }
  }
  ASSERT_EQ(page_errors.size(), 14);
  std::ranges::sort(page_errors);
  std::ranges::sort(paint_errors);
  EXPECT_LE((page_errors[6] + page_errors[7]) / 2, 0.1);
  EXPECT_LE((paint_errors[6] + paint_errors[7]) / 2, 0.2);
  EXPECT_THAT(misses,
              testing::IsSubsetOf(
                  {"docbook-slow http2", "doxygen-fast http2", "doxygen-fast http2+compression",
                   "javadoc-fast compression", "mediawiki-fast compression", "mediawiki-fast http2",
                   "mediawiki-slow longer-lifetimes", "sphinx-fast http2", "sphinx-fast http2+compression",
                   "wordpress-fast compression", "wordpress-fast http2", "wordpress-fast http2+compression",
                   "wordpress-slow http2"}));
}

}  // namespace
}  // namespace prefetchlab::simulator
