// Prefetching into browsers: the lab's own on a constructed log, and a real one through the surrogate.

#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/report/in_browser.hpp"
#include "tests/support/background.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

class Browsers : public testing::TestWithParam<std::string> {
 protected:
  RunFolder run(const MadeUpLog& log, std::string_view flags) {
    std::vector<std::string> arguments{GetParam(), log.write(scratch), "--from", MadeUpLog::start};
    if (!contains(flags, "--speed")) arguments.insert(arguments.end(), {"--speed", "1"});
    for (const auto word : split(flags, ' ')) arguments.emplace_back(word);
    return RunFolder::of(arguments, scratch);
  }

  Scratch scratch;
};

TEST_P(Browsers, FollowHintsAndPayForThem) {
  // With a round trip of 0.6 s, the first requests end at 1.2 s. The prefetch of b ends at 1.8 s, and that
  // of d, which takes four windows, after 3.6 s.
  MadeUpLog log;
  log.add(-100, "teacher1", "/a").add(-90, "teacher1", "/b", 2000);
  log.add(-80, "teacher2", "/c").add(-70, "teacher2", "/d", 200'000);
  log.add(0.00, "ann", "/a").add(0.01, "bob", "/c").add(0.02, "cat", "/a");
  log.add(2.40, "bob", "/d", 200'000).add(3.50, "ann", "/b", 2000).add(4.00, "ann", "/a");
  const auto result = run(
      log,
      "--placement client --proxy none --access rtt=600ms --wan rtt=0 --predictor ppm:order=1,online=false");
  EXPECT_THAT(column(result.rows_of(0), "outcome"),
              testing::ElementsAre("miss", "miss", "miss", "miss", "miss", "hit"));
  EXPECT_THAT(column(result.rows_of(1), "outcome"),
              testing::ElementsAre("miss", "miss", "miss", "prefetch_late", "prefetch_hit", "hit"));
  EXPECT_THAT(column(result.rows_of(1, "prefetch"), "outcome"),
              testing::UnorderedElementsAre("used", "late", "wasted"));
  EXPECT_EQ(result.arm(0)["traffic"]["bytes"], 205'000);
  // Cat's b is wasted, and each request for a or c brings one hint.
  const auto hint = std::string("Link: <http://a.test/b>; rel=prefetch\r\n").size();
  EXPECT_EQ(result.arm(1)["traffic"]["bytes"], 207'000 + 4 * hint);
}

TEST_P(Browsers, PacedByPagesWaitForContainersAndThinkTime) {
  MadeUpLog log;
  log.add(0, "ann", "/a.html").add(0.01, "ann", "/a.gif").add(0.51, "ann", "/b.html");
  const auto result = run(log, "--pacing page --proxy none --wan rtt=300ms");
  const auto rows = result.rows_of(0);
  ASSERT_EQ(rows.size(), 3);
  EXPECT_EQ(rows[1].at("planned_us"), rows[0].at("done_us"));
  EXPECT_EQ(std::stoll(rows[2].at("planned_us")), std::stoll(rows[1].at("done_us")) + 500'000);
  EXPECT_NEAR(result.arm(0)["page_latency_ms"]["mean"],
              (latency_ms(rows[0]) + latency_ms(rows[1]) + latency_ms(rows[2])) / 2, 0.01);
  EXPECT_THAT(result.summary["conditions"].dump(), testing::HasSubstr("sent page by page"));
}

TEST_P(Browsers, PrefetchNothingBetweenAPageAndItsObjects) {
  MadeUpLog log;
  log.add(-100, "teacher", "/a.html").add(-99, "teacher", "/a.gif").add(-90, "teacher", "/b.html");
  log.add(0, "ann", "/a.html").add(0.1, "ann", "/a.gif");
  const auto result =
      run(log, "--placement client --proxy none --pacing page --wan rtt=300ms --predictor dg");
  const auto rows = result.rows_of(1);
  EXPECT_THAT(column(rows, "outcome"), testing::ElementsAre("miss", "miss"));
  const auto prefetches = result.rows_of(1, "prefetch");
  ASSERT_THAT(column(prefetches, "url"), testing::ElementsAre("http://a.test/b.html"));
  EXPECT_GE(std::stoll(prefetches[0].at("sent_us")), std::stoll(rows[1].at("done_us")));
}

TEST_P(Browsers, SqueezedKeepTheirIdleTimeTheirLifetimesAndTheirHandshakes) {
  MadeUpLog log;
  log.add(-900, "teacher", "/a").add(-890, "teacher", "/b");
  log.add(0, "ann", "/a").add(20, "ann", "/b").add(20.5, "ann", "/a").add(200, "ann", "/a");
  const auto result = run(log,
                          "--placement client --proxy none --pacing page --wan rtt=400ms --ttl 1m --speed "
                          "1000 --keep-idle 1s --predictor ppm:order=1,online=false");
  EXPECT_THAT(column(result.rows_of(1), "outcome"),
              testing::ElementsAre("miss", "prefetch_hit", "hit", "miss"));
  const auto rows = result.rows_of(0);
  const auto pause_before = [&](std::size_t i) {
    return std::stoll(rows[i].at("planned_us")) - std::stoll(rows[i - 1].at("done_us"));
  };
  EXPECT_THAT((std::array{pause_before(1), pause_before(2), pause_before(3)}),
              testing::ElementsAre(1'000'000, 500'000, 1'000'000));
  // Only after the three minutes is the connection gone.
  EXPECT_LT(latency_ms(rows[1]), 799);
  EXPECT_GT(latency_ms(rows[3]), 799);
}

TEST_P(Browsers, PrefetchAStaleCopyOnlyIfItHasChanged) {
  MadeUpLog log;
  log.add(-900, "ann", "/a").add(-890, "ann", "/b", 2000).add(-800, "bob", "/c").add(-790, "bob", "/d", 3000);
  log.add(0, "ann", "/a").add(0.01, "bob", "/c").add(1, "ann", "/b", 2000).add(1.01, "bob", "/d", 3500);
  const auto result = run(log,
                          "--placement client --proxy none --pacing page --wan rtt=20ms --ttl 1m --predictor "
                          "ppm:order=1,threshold=0.9,online=false");
  EXPECT_EQ(result.arm(1)["prefetches"]["bytes"], 3500);
  EXPECT_EQ(result.arm(1)["outcomes"]["prefetch_hit"], 2);
}

INSTANTIATE_TEST_SUITE_P(Mode, Browsers, testing::Values("run", "simulate"));

std::string site_log(const Scratch& scratch) {
  std::string text;
  for (const auto* line : {"00 +0000] \"GET /a.html", "05 +0000] \"GET /b.html"}) {
    text += fmt::format("10.0.0.1 - - [01/Jan/2024:12:00:{} HTTP/1.1\" 200 100\n", line);
  }
  return scratch.write("site.log", text);
}

TEST(Surrogate, MakesChromiumPrefetch) {
  NEEDS(report::missing_browser());
  const Scratch scratch;
  scratch.write("a.html", "<!doctype html><title>a</title><link rel=icon href=data:,>");
  scratch.write("b.html", "<!doctype html><title>b</title>");
  Background site({"sh", "-c", "exec \"$0\" -u -m http.server -b 127.0.0.1 -d \"$1\" 0 >&2",
                   report::system_python, scratch.path(".")});
  const auto port = std::stoi(site.await_line("127.0.0.1 port "));
  Background surrogate({program_path(), "surrogate", site_log(scratch), "--predictor", "ppm", "--listen",
                        "127.0.0.1:0", "--upstream", fmt::format("127.0.0.1:{}", port)});
  const auto address = surrogate.await_line("Listening on ");
  const auto fetched =
      report::browser_script("await_prefetch.py", {fmt::format("http://{}/a.html", address)});
  EXPECT_EQ(fetched, fmt::format("http://{}/b.html", address));
  // The surrogate says this only of a request that is marked as a prefetch.
  EXPECT_EQ(surrogate.await_line("prefetched "), "http://site.test/b.html");
}

TEST(SpeculationRules, ListEachPagesNextDocuments) {
  const Scratch scratch;
  EXPECT_EQ(prefetchlab_json({"speculation-rules", site_log(scratch)}), Json::parse(R"({"pages": [
      {"page": "http://site.test/a.html", "rules": {"prefetch": [{"source": "list", "urls": ["/b.html"]}]}}]})"));
}

}  // namespace
}  // namespace prefetchlab
