// Page views whose times are worked out by hand, on a link whose rate holds nothing up.

#include <gmock/gmock.h>

#include <map>

#include "base/text.hpp"
#include "site/files/encoders.hpp"
#include "tests/support/browser_log.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::simulator {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;

class PageLoad : public testing::Test {
 protected:
  RunFolder run(std::string_view flags) {
    std::vector<std::string> arguments{"simulate", log.write(scratch), "--scenario",
                                       "site",     "--from",           BrowserLog::start};
    for (const auto word : split(flags, ' ')) arguments.emplace_back(word);
    return RunFolder::of(arguments, scratch);
  }

  /// A column of pages.csv, for one arm.
  static std::vector<double> of_pages(const RunFolder& folder, const std::string& name, std::size_t arm = 0) {
    std::vector<double> values;
    for (const auto& row : read_csv(folder.path / "pages.csv")) {
      if (row.at("arm") == folder.arm(arm).at("name").get<std::string>())
        values.push_back(std::stod(row.at(name)));
    }
    return values;
  }

  static constexpr auto quick = "--access rtt=100ms,rate=10gbit --browser-work 0 --change http2";
  Scratch scratch;
  BrowserLog log;
};

TEST_F(PageLoad, GoesAlongTheGraphAndEndsBeforeTheIcon) {
  log.visitor(1, 0).page("/", 2000).object("/a.css", 900).object("/b.css", 900, "/a.css");
  log.object("/text.woff2", 900, "/b.css").object("/favicon.ico", 900);
  const auto result = run("--access rtt=100ms,rate=10gbit --browser-work 10ms --change http2");
  // Half a step of work begins it, and two round trips open the connection. Then each of four objects takes
  // one, with a step between them. The paint takes four steps after the third.
  EXPECT_THAT(of_pages(result, "first_byte_ms"), ElementsAre(DoubleNear(305, 1)));
  EXPECT_THAT(of_pages(result, "page_latency_ms"), ElementsAre(DoubleNear(635, 1)));
  EXPECT_THAT(of_pages(result, "first_paint_ms"), ElementsAre(DoubleNear(565, 1)));
  EXPECT_THAT(of_pages(result, "requests"), ElementsAre(4));
  EXPECT_THAT(of_pages(result, "bytes"), ElementsAre(4700));
  EXPECT_EQ(result.arm(0).at("requests"), 5);
  EXPECT_NEAR(result.arm(0).at("first_byte_ms").at("mean"), 305, 1);
  EXPECT_EQ(result.arm(0).at("first_paint_ms").at("mean"), of_pages(result, "first_paint_ms").at(0));
}

TEST_F(PageLoad, AsksForAStyleSheetWhileTheDocumentStillComes) {
  // The first record of TLS ends in the second window, and 200 KB end in the fourth.
  log.visitor(1, 0).page("/", 200'000).object("/a.css", 900);
  const auto rows = run(quick).rows_of(0);
  EXPECT_NEAR(std::stod(rows.at(0).at("done_us")), 600'000, 2000);
  EXPECT_NEAR(std::stod(rows.at(1).at("planned_us")), 400'000, 2000);
}

TEST_F(PageLoad, ARequestTakesTheConnectionThatIsFreeFirst) {
  // The second image gets the document's connection after one round trip, and not its own after two.
  log.visitor(1, 0).page("/", 2000).object("/a.png", 900).object("/b.png", 900);
  const auto result = run(quick);
  EXPECT_THAT(of_pages(result, "page_latency_ms"), ElementsAre(DoubleNear(500, 1)));
  EXPECT_THAT(of_pages(result, "page_latency_ms", 1), ElementsAre(DoubleNear(400, 1)));
}

TEST_F(PageLoad, WhatWasLoggedDidNotComeFromTheCache) {
  // The log shows no lifetime, and a day is assumed. Yet the browser asked again within the hour.
  log.visitor(1, 0).page("/a.html", 2000).object("/kept.css", 900).object("/lost.css", 900);
  log.wait(3000).page("/b.html", 2000).object("/kept.css", 0, "", 304).object("/lost.css", 900);
  const auto result = run("--change longer-lifetimes");
  EXPECT_THAT(column(result.rows_of(0), "outcome"), testing::Each("miss"));
  EXPECT_EQ(result.arm(0).at("traffic").at("bytes"), 2 * 2000 + 3 * 900);
  // A longer lifetime does not bring back a copy that is gone.
  EXPECT_THAT(column(result.rows_of(1), "outcome"),
              ElementsAre("miss", "miss", "miss", "miss", "hit", "miss"));
}

TEST_F(PageLoad, VisitorsHaveTheLinksOfTheirDevicesOrTheLoggedRoundTrip) {
  for (int visitor = 0; visitor < 200; ++visitor) {
    log.visitor(visitor, 40 * visitor, visitor % 2 == 0 ? BrowserLog::phone : BrowserLog::desktop);
    log.page("/", 500).object("/a.png", 500);
  }
  log.tail = " rtt=300000";
  log.visitor(200, 9000).page("/", 500).object("/a.png", 500);
  // The first byte takes three round trips, and some milliseconds for the certificates.
  std::map<int, int> by_round_trip;
  for (const double first_byte : of_pages(run("--browser-work 0 --change http2"), "first_byte_ms")) {
    for (const int round_trip : {40, 60, 96, 150, 300})
      by_round_trip[round_trip] += first_byte >= 3 * round_trip && first_byte < 3 * round_trip + 30 ? 1 : 0;
  }
  for (const int round_trip : {40, 60, 96, 150}) EXPECT_NEAR(by_round_trip[round_trip], 50, 2) << round_trip;
  EXPECT_EQ(by_round_trip[300], 1);
  EXPECT_THAT(of_pages(run(quick), "first_byte_ms"), testing::Each(DoubleNear(300, 1)));
}

TEST_F(PageLoad, CompressionIsMeasuredOnTheFilesAndOtherwiseAssumed) {
  const auto text = read_file(source_file("docs/guide.md"));
  create_directory(Path(scratch.path("root")));
  scratch.write("root/index.html", text);
  log.visitor(1, 0).page("/", text.size()).object("/photo.jpg", 50'000);
  const auto measured = run("--change compression --site-root " + scratch.path("root"));
  EXPECT_THAT(of_pages(measured, "bytes", 1), ElementsAre(site::gzip_size(text) + 50'000));
  EXPECT_EQ(measured.arm(1).at("evidence"), "files");
  const auto assumed = run("--change compression --change compression:unknown=compressed");
  EXPECT_LT(of_pages(assumed, "bytes", 1).at(0), text.size() / 2 + 50'000);
  EXPECT_EQ(assumed.arm(1).at("evidence"), "assumed");
  EXPECT_EQ(of_pages(assumed, "bytes", 2), of_pages(assumed, "bytes", 0));
  EXPECT_EQ(assumed.arm(0).at("evidence"), "log");
}

TEST_F(PageLoad, TextThatIsCompressedIsNotCompressedAgain) {
  log.tail = " content_encoding=br";
  log.visitor(1, 0).page("/", 20'000).object("/a.js", 50'000);
  const auto result = run("--change compression");
  EXPECT_EQ(result.arm(1).at("versus_baseline").at("traffic_increase"), 0);
  EXPECT_THAT(result.program.output, testing::HasSubstr("Nothing becomes smaller"));
}

TEST_F(PageLoad, SmallerImagesFitTheLimitAndLeaveOtherObjectsAlone) {
  log.visitor(1, 0)
      .page("/", 20'000)
      .object("/a.js", 300'000)
      .object("/photo.jpg", 3'000'000)
      .object("/moving.gif", 400'000);
  std::map<std::string, int> bytes;
  for (const auto& row : run("--change smaller-images:max=100KB").rows_of(1))
    bytes[row.at("url").substr(row.at("url").rfind('/'))] = std::stoi(row.at("bytes"));
  EXPECT_THAT(bytes, ElementsAre(testing::Pair("/", 20'000), testing::Pair("/a.js", 300'000),
                                 testing::Pair("/moving.gif", 400'000),
                                 testing::Pair("/photo.jpg", testing::AllOf(testing::Gt(80 << 10),
                                                                            testing::Le(100 << 10)))));
}

}  // namespace
}  // namespace prefetchlab::simulator
