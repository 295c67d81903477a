// Studies in the live lab, and the lab that stays up for them.

#include <gmock/gmock.h>

#include <csignal>
#include <thread>

#include "base/random.hpp"
#include "base/text.hpp"
#include "tests/e2e/link_support.hpp"
#include "tests/report/in_browser.hpp"
#include "tests/support/background.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

using testing::HasSubstr;
using StudyWords = std::vector<std::string>;

/// Each of twelve clients asks for a page of its own, and a second later for the one that followed it before.
class LiveStudy : public testing::Test {
 protected:
  void SetUp() override {
    NEEDS(missing_link_lab() + missing_program("squid"));
    MadeUpLog log;
    for (int client = 0; client < 12; ++client) {
      for (const int shift : {-9000, -6000, 0}) {
        for (const int step : {0, 1})
          log.add(shift + 0.1 * client + 1.5 * step, fmt::format("c{}", client),
                  fmt::format("/{}/{}.html", client, step));
      }
    }
    log.write(scratch);
    scratch.write("study.toml", study);
  }

  Json summary_in(const std::string& folder) const {
    return Json::parse(read_file(scratch.path(folder + "/summary.json")));
  }

  // A long round trip and many retries leave room for a busy machine.
  const std::string study = fmt::format(
      "log = 'made-up.log'\nfrom = '{}'\nspeed = 1\nwarmup = 0\nwan = 'rtt=400ms'\npredictor = "
      "'ppm'\nparallel = 2\nretries = 8\n",
      MadeUpLog::start);
  Scratch scratch;
};

TEST_F(LiveStudy, GoesOnAfterAKillWithoutRunningAFinishedPointAgain) {
  const auto first = scratch.path("study/trials/1/0/result.bin");
  {
    Background killed(scratch.command(
        {"sweep", "--live", "study.toml", "--wan", "rtt=300ms/500ms", "--repeat", "2", "--out", "study"}));
    ASSERT_TRUE(eventually([&] { return exists(Path(first)); })) << killed.errors();
    EXPECT_THAT(run_program({.arguments = scratch.command({"sweep", "--resume", "study"})}).errors,
                HasSubstr("another process is running this study"));
  }
  EXPECT_EQ(summary_in("study")["valid"], false);
  const auto written = last_write_time(Path(first));
  EXPECT_THAT(
      run_program({.arguments = scratch.command({"sweep", "--resume", "study", "--ttl", "1h"})}).errors,
      HasSubstr("the settings that it began with"));
  const auto other = scratch.write("other.log", read_file(scratch.path("made-up.log")) + "\n");
  EXPECT_THAT(run_program({.arguments = scratch.command({"sweep", "--resume", "study", other})}).errors,
              HasSubstr("the study's log changed"));

  const auto result = run_program({.arguments = scratch.command({"sweep", "--resume", "study"})}, 8min);
  ASSERT_EQ(result.status, 0) << result.errors;
  EXPECT_THAT(result.errors, testing::ContainsRegex("Resuming: [1-6] of 8 arms are done"));
  EXPECT_EQ(last_write_time(Path(first)), written);
  const auto summary = summary_in("study");
  EXPECT_EQ(summary["mode"], "live");
  ASSERT_EQ(summary["points"].size(), 2);
  for (std::size_t link = 0; link < 2; ++link) {
    const auto& point = summary["points"][link];
    EXPECT_EQ(point["baseline"], summary["baselines"][link]["name"]);
    EXPECT_EQ(point["prefetches"]["used"], 12);
    EXPECT_NEAR(summary["baselines"][link]["link"]["round_trip_before_ms"],
                300 + 200. * static_cast<double>(link), 15);
    // With two values, Student's t is 12.706, and their standard error is half of their distance.
    const auto& runs = point["between_runs"]["page_latency_saved"];
    const double distance = runs["max"].get<double>() - runs["min"].get<double>();
    EXPECT_NEAR(runs["high"].get<double>() - runs["mean"].get<double>(), 12.706 * distance / 2, 1e-4);
    EXPECT_GT(runs["min"], 0.2);
    EXPECT_GT(point["simulated"]["as_run"]["page_latency_saved"], 0.2);
  }
  // What came back from its file is what the trial's own rows say.
  double total = 0;
  for (const auto& row : read_csv(scratch.path("study/trials/1/0/requests.csv"))) total += latency_ms(row);
  EXPECT_NEAR(summary["baselines"][0]["latency_ms"]["mean"], total / 24, 1e-6);
  EXPECT_EQ(read_csv(scratch.path("study/figures/gain-vs-round-trip.csv")).size(), 2);
}

TEST_F(LiveStudy, AnArmThatFallsBehindRunsAgainAndItsRowsAreThoseOfTheLastAttempt) {
  Background run(scratch.command({"run", "study.toml", "--out", "late"}));
  const Path rows = scratch.path("late/requests.csv");
  ASSERT_TRUE(eventually([&] { return exists(rows) && contains(read_file(rows), ",demand,"); }));
  const auto generator = run.descendant("role worker");
  checked("stop", ::kill(generator, SIGSTOP));
  std::this_thread::sleep_for(1s);
  checked("continue", ::kill(generator, SIGCONT));
  const auto ended = RunFolder::ended(scratch.path("late"), run.await_result());
  EXPECT_THAT(ended.summary["warnings"].dump(), HasSubstr("arm ppm: it fell behind and ran again"));
  EXPECT_TRUE(exists(ended.path / "arms/1-late-1/access.log"));
  for (const std::size_t arm : {0, 1}) EXPECT_EQ(ended.rows_of(arm).size(), 24);
  EXPECT_EQ(read_csv(ended.path / "pages.csv").size(), 48);
}

TEST_F(LiveStudy, ALinkFollowsItsScheduleAndTheAnswerHasTheLogsOwnSpeed) {
  const auto run = RunFolder::of({"run", scratch.path("study.toml"), "--speed", "1.5", "--wan", "rtt=200ms",
                                  "--wan-schedule", "1.4s:rtt=700ms"},
                                 scratch);
  const auto rows = run.rows_of(0);
  // A request takes one round trip, or two on a new connection.
  EXPECT_LT(latency_ms(rows[0]), 700);
  EXPECT_GE(latency_ms(rows[23]), 700);
  EXPECT_THAT(
      run.summary["answer"]["text"].get<std::string>(),
      HasSubstr(fmt::format(
          "At the log's own speed, the simulator gives a saving of {:.1f}%",
          100 * run.summary["what_ifs"].back()["versus_baseline"]["page_latency_saved"].get<double>())));
}

TEST_F(LiveStudy, AUsersLineTakesEffectOrIsRefused) {
  const auto errors_with = [&](const std::string& line) {
    return run_program(
               {.arguments = scratch.command({"run", "study.toml", "--json", "--proxy-config", line})}, 2min)
        .errors;
  };
  EXPECT_THAT(errors_with("log_fqdn on"), HasSubstr("passes over a line of --proxy-config"));
  EXPECT_THAT(errors_with("nonsense on"), HasSubstr("unrecognized"));
  EXPECT_THAT(errors_with("acl first urlpath_regex ^/0/\nhttp_access deny first"),
              testing::ContainsRegex("not valid: .*/0/0.html.*403"));
}

// The cache holds a tenth of the objects' bytes. Squid evicts only once a second, in which less than a tenth
// of it comes in.
TEST(Agreement, OnTheHitRateOfEachOfSquidsPolicies) {
  NEEDS(missing_link_lab() + missing_program("squid"));
  const Scratch scratch;
  MadeUpLog log;
  Random random(1);
  for (int i = -8000; i < 1500; ++i) {
    const auto object = static_cast<int>(std::pow(5000, random.uniform()));
    log.add(i * 0.012, fmt::format("c{}", i % 100 + 100), fmt::format("/{}.gif", object),
            object % 4 == 0 ? 150'001 : 5001);
  }
  const auto arms = scratch.write(
      "arms.toml",
      "[[arm]]\neviction = 'lfuda'\n[[arm]]\nproxy_config = 'cache_replacement_policy heap GDSF'\n");
  const auto live = RunFolder::of({"run", arms, log.write(scratch), "--from", MadeUpLog::start, "--speed",
                                   "1", "--cache-size", "20MB", "--parallel", "3"},
                                  scratch);
  const auto simulated = RunFolder::of({"simulate", live.path / "experiment.toml"}, scratch);
  for (const std::size_t arm : {0, 1, 2})
    EXPECT_NEAR(live.arm(arm)["hit_rate"], simulated.arm(arm)["hit_rate"], 0.02) << arm;
  EXPECT_GT(live.arm(2)["hit_rate"], live.arm(0)["hit_rate"].get<double>() + 0.1);
}

TEST_F(LiveStudy, WarnsIfTheCacheFillsFasterThanItsProxyEvicts) {
  MadeUpLog log;
  for (int i = 0; i < 30; ++i) log.add(i * 0.05, fmt::format("c{}", i), fmt::format("/{}.gif", i), 100'001);
  log.write(scratch);
  const auto warnings_with = [&](const char* size) {
    return RunFolder::of({"run", scratch.path("study.toml"), "--cache-size", size}, scratch)
        .summary["warnings"]
        .dump();
  };
  EXPECT_THAT(warnings_with("1MB"), HasSubstr("squid evicts only every 1s"));
  EXPECT_THAT(warnings_with("8MB"), testing::Not(HasSubstr("evicts")));
}

TEST_F(LiveStudy, TheLabRunsItsQueueInTurnAndShowsItInChromium) {
  NEEDS(report::missing_browser() + missing_program("curl"));
  EXPECT_EQ(
      run_program({.arguments = scratch.command({"queue", "add", "study.toml", "--name", "first"})}).output,
      "first\n");
  EXPECT_EQ(
      run_program({.arguments = scratch.command({"queue", "add", "study.toml", "--predictor", "nonsense"})})
          .status,
      2);
  scratch.write("queue/<img src=x>.toml", "log = 'made-up.log'\nwan = 'far'\n");
  scratch.write("queue/second.toml", study);
  Background lab(scratch.command({"lab", "--metrics", "127.0.0.1:0"}));
  auto address = lab.await_line("Dashboard: http://");
  address.pop_back();
  ASSERT_TRUE(eventually([&] { return exists(Path(scratch.path("runs/first/study.json"))); }))
      << lab.errors();
  // The lab's only child. The sweep's own forks have its arguments too.
  checked("kill", ::kill(lab.descendants().front(), SIGKILL));
  lab.await_line("Going on with the study first");
  lab.await_line("Resuming: ");
  checked("kill", ::kill(lab.descendants().front(), SIGINT));
  ASSERT_TRUE(eventually([&] {
    const auto said = lab.errors();
    return said.find("Going on with the study first") != said.rfind("Going on with the study first");
  })) << lab.errors();
  const auto seen = report::browser_script("watch_lab.py", {address});
  const auto text_of = [&](const char* page) { return seen.at(page).at("text").get<std::string>(); };
  EXPECT_THAT(text_of("idle"),
              testing::AllOf(HasSubstr("<img src=x>"), HasSubstr("preset"), HasSubstr("runs/first")));
  for (const auto* page : {"busy", "idle"}) {
    EXPECT_EQ(seen[page]["console"].dump(), "[]");
    EXPECT_FALSE(seen[page]["too_wide"]);
    for (const auto& url : seen[page]["requests"])
      EXPECT_THAT(url.get<std::string>(), testing::ContainsRegex(address + "/(live.json)?$"));
  }
  for (const auto* page : {"runs/first", "Compare"}) report::expect_sound_page(seen[page]);
  EXPECT_THAT(text_of("Compare"), testing::AllOf(HasSubstr("1. second"), HasSubstr("2. first")));
  EXPECT_THAT(seen["figure"].get<std::string>(), HasSubstr("Traffic added (%)"));
  EXPECT_EQ(summary_in("runs/first")["valid"], true);
  EXPECT_LT(last_write_time(Path(scratch.path("runs/first/summary.json"))),
            last_write_time(Path(scratch.path("runs/second/study.json"))));

  const auto status_of = [&](const std::string& path, StudyWords more = {}) {
    more.insert(more.begin(), {"curl", "-s", "--noproxy", "*", "-o", "/dev/null", "-w", "%{http_code}",
                               "http://" + address + path});
    return run_program({.arguments = more}).output;
  };
  EXPECT_EQ(status_of("/figure?run=runs/first&name=timeline.csv"), "200");
  EXPECT_EQ(status_of("/figure?run=runs/first&name=../trials/1/0/requests.csv"), "400");
  EXPECT_EQ(status_of("/report?run=.."), "400");
  EXPECT_EQ(status_of("/live.json", {"-H", "Host: a.test"}), "403");
  EXPECT_NE(status_of("/live.json", {"-X", "POST"}), "200");
  EXPECT_THAT(run_program({.arguments = scratch.command({"lab", "--metrics", "127.0.0.1:0"})}).errors,
              HasSubstr("another lab"));
  lab.await_line("The study second has ended");
  EXPECT_THAT(run_program({.arguments = scratch.command({"queue", "list"})}).output,
              testing::ContainsRegex("done +first\ndone +second\nfailed +<img"));
  lab.process().signal(SIGTERM);
  EXPECT_EQ(lab.await_end(), 0);
}

}  // namespace
}  // namespace prefetchlab
