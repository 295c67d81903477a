#include <gmock/gmock.h>

#include "base/random.hpp"
#include "changes/arms.hpp"
#include "simulator/simulation.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::simulator {
namespace {

/// Visitors who mostly walk a ring of pages, with images, changes, conditional requests and scripts between.
MadeUpLog random_visits(Random& random) {
  MadeUpLog log;
  const auto pages = 2 + random.below(12);
  const double regularity = random.uniform();
  const double pause = random.log_normal(8, 1.5);
  const auto size_of = [&, scale = random.log_normal(8000, 1.2), seed = random.next()](std::uint64_t object,
                                                                                       double time) {
    return 101 + 2 * static_cast<std::uint64_t>(Random(mix(seed, object)).log_normal(scale, 1) +
                                                (time > 200 && object % 3 == 0 ? 50 : 0));
  };
  log.add(0, "first", "/cgi-bin/start");
  for (auto visits = 5 + random.below(40); visits > 0; --visits) {
    const auto client = fmt::format("c{}", random.below(12));
    double time = 2000 * random.uniform() - 1200;
    auto page = random.below(pages);
    for (auto clicks = 1 + random.below(6); clicks > 0; --clicks) {
      const bool is_held = random.chance(0.1);
      log.add(time, client, fmt::format("/{}.html", page), is_held ? 0 : size_of(page, time),
              is_held ? 304 : 200);
      for (std::uint64_t image = 0; image < mix(page) % 9; ++image) {
        time += random.exponential(0.2);
        log.add(time, client, fmt::format("/{}.{}", page + image, (page + image) % 3 == 0 ? "css" : "gif"),
                size_of(100 + page + image, time));
      }
      if (random.chance(0.2))
        log.add(time + random.exponential(pause), client, "/cgi-bin/find", size_of(page + 7, time));
      time += random.exponential(pause);
      page = random.chance(regularity) ? (page + 1) % pages : random.below(pages);
    }
  }
  return log;
}

experiment::Options random_conditions(Random& random) {
  experiment::Options options(experiment::experiment_options());
  const auto choose = [&](const std::string& name, const std::vector<std::string>& values) {
    options.set(name, {values[random.below(values.size())]});
    return options.text(name);
  };
  choose("from", {MadeUpLog::start});
  const auto protocol = choose("protocol", {"http1", "tls", "h2"});
  if (choose("placement", {"proxy", "client", "parent"}) == "client") {
    const bool is_direct = choose("proxy", {"none", "none", "squid"}) == "none";
    if (protocol != "http1")
      choose("technique", {"browser-hints", "speculation-rules",
                           is_direct && protocol == "h2" ? "early-hints" : "speculation-rules"});
    choose("speculate", {"prefetch", "prerender"});
  }
  choose("pacing", {"timed", "page"});
  choose("wan", {"rtt=200ms,rate=100mbit", "rtt=50ms,rate=1mbit", "rtt=600ms,rate=10mbit"});
  choose("access", {"none", "rtt=40ms,rate=10mbit", "4g"});
  choose("warmup", {"0", "all"});
  choose("ttl", {"30s", "5m", "1d", "log"});
  choose("cache-size", {"200KB", "256MB"});
  choose("server-time", {"0", "100ms"});
  choose("speed", {"1", "1", "20"});
  return options;
}

TEST(Bound, IsBeatenByNoPredictorOnRandomTracesAndPlacements) {
  int gains = 0;
  for (std::uint64_t seed = 0; seed < 1000; ++seed) {
    Random random(seed);
    const Scratch scratch;
    const auto log = random_visits(random).write(scratch);
    auto options = random_conditions(random);
    options.set("predictor",
                {"oracle", "oracle:seen=true", "ppm:threshold=0,max=50", "ppm:order=1", "dg:threshold=0.3",
                 "ddg", "top:max=50", "lz", "popular", "blend:budget=300%,requests=300%"});
    SCOPED_TRACE(experiment::describe_own_settings(options));
    const auto experiment = experiment::Experiment::load({log}, options);
    const auto arms = changes::set_up_arms(experiment);
    const auto workload =
        experiment::Workload::of(experiment, arms[0].conditions, experiment::Mode::simulated);
    std::vector<double> latencies;
    latencies.reserve(arms.size());
    for (const auto& arm : arms) latencies.push_back(simulate_arm(workload, arm).page_latency.mean.value());
    // Times are rounded to microseconds.
    for (std::size_t arm = 0; arm < arms.size(); ++arm) {
      EXPECT_LE(latencies[1], latencies[arm] + 0.01) << arms[arm].arm.name << ", seed " << seed;
      EXPECT_TRUE(arm == 1 || latencies[2] <= latencies[arm] + 0.01)
          << arms[arm].arm.name << " beats seen=true, seed " << seed;
    }
    gains += *std::min_element(latencies.begin() + 3, latencies.end()) < 0.9 * latencies[0] ? 1 : 0;
  }
  EXPECT_GT(gains, 30) << "the predictors have to put the bound to the test";
}

TEST(Bound, LeavesABrowsersFirstPageAndWhatNoCacheMayKeep) {
  const Scratch scratch;
  MadeUpLog log;
  log.add(0, "ann", "/a.html")
      .add(0.1, "ann", "/a.gif")
      .add(50, "ann", "/b.html")
      .add(100, "ann", "/cgi-bin/c");
  const auto run =
      RunFolder::of({"simulate", log.write(scratch), "--from", MadeUpLog::start, "--placement", "client",
                     "--proxy", "none", "--pacing", "page", "--wan", "rtt=100ms,rate=1gbit", "--predictor",
                     "oracle", "--predictor", "oracle:seen=true"},
                    scratch);
  EXPECT_THAT(column(run.rows_of(1), "outcome"),
              testing::ElementsAre("miss", "miss", "prefetch_hit", "uncacheable"));
  // Alone, the pages take three, two and two round trips. The last two could have found a connection open.
  EXPECT_NEAR(run.arm(1)["versus_baseline"]["page_latency_saved"], 3. / 7, 0.001);
  EXPECT_NEAR(run.arm(2)["versus_baseline"]["page_latency_saved"], 2. / 7, 0.001);
  EXPECT_EQ(run.arm(1)["versus_baseline"]["traffic_increase"], 0);
}

}  // namespace
}  // namespace prefetchlab::simulator
