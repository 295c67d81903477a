#include <gmock/gmock.h>

#include <fmt/core.h>

#include "site/shadow.hpp"
#include "tests/support/program.hpp"
#include "trace/read_logs.hpp"

namespace prefetchlab::site {
namespace {

/// A log of IIS, in which each duration is the server's own time and that of a known network.
class LoggedDurations : public testing::Test {
 protected:
  void add(const std::string& path, int bytes, int milliseconds, int times = 1, int status = 200) {
    for (int i = 0; i < times; ++i) {
      text += fmt::format("2024-03-01 12:{:02}:00 192.0.2.{} GET {} {} {} {}\n", lines % 60, lines, path,
                          status, bytes, milliseconds);
      ++lines;
    }
  }

  Shadow shadow() { return build_shadow(trace::read_logs({scratch.write("log", text)}), {}); }

  Duration server_time(const std::string& path) {
    const auto url = trace::read_logs({scratch.write("log", text)}).urls.find("http://site.test" + path);
    return shadow().catalogue.objects.at(url.value()).server_time;
  }

  Scratch scratch;
  std::string text = "#Fields: date time c-ip cs-method cs-uri-stem sc-status sc-bytes time-taken\n";
  int lines = 0;
};

TEST_F(LoggedDurations, CountLessWhatStaticFilesOfTheSameSizeTake) {
  add("/icon.png", 900, 1, 3);
  add("/site.css", 20'000, 120, 3);
  add("/small.aspx", 1000, 201);
  add("/page.aspx", 24'000, 420, 2);
  add("/page.aspx", 24'000, 9000);
  add("/static.html", 24'000, 100);
  EXPECT_TRUE(shadow().has_server_times);
  EXPECT_EQ(server_time("/small.aspx"), 200ms);
  EXPECT_EQ(server_time("/page.aspx"), 300ms);
  EXPECT_EQ(server_time("/static.html"), 0ms);
  EXPECT_EQ(server_time("/site.css"), 0ms);
}

TEST_F(LoggedDurations, OfADistantClientCountLessItsRoundTrip) {
  add("/site.css", 5000, 20, 5);
  text +=
      "2024-03-01 13:00:00 198.51.100.1 GET /page.aspx 200 5000 350\n"
      "2024-03-01 13:00:01 198.51.100.1 GET /site.css 200 5000 300\n";
  EXPECT_EQ(server_time("/page.aspx"), 50ms);
}

TEST_F(LoggedDurations, OfLargeAnswersCountOnlyFromSeveralVisits) {
  add("/photo.jpg", 400'000, 1000, 3);
  add("/once.aspx", 400'000, 20'000);
  add("/often.aspx", 400'000, 1250, 2);
  add("/often.aspx", 400'000, 8000, 3);
  add("/report.pdf", 30'000'000, 25'000, 5);
  EXPECT_EQ(server_time("/often.aspx"), 250ms);
  EXPECT_EQ(server_time("/once.aspx"), 250ms) << "like the other page";
  EXPECT_EQ(server_time("/report.pdf"), 0ms);
}

TEST_F(LoggedDurations, TellNothingWhereAllAnswersAreLarge) {
  add("/page.aspx", 400'000, 3000, 5);
  add("/page.aspx", 0, 5, 1, 304);
  EXPECT_FALSE(shadow().has_server_times);
}

TEST_F(LoggedDurations, OfAForwardProxyAreNotTheServers) {
  text = "1709294400.000 300 ann TCP_MISS/200 900 GET http://a.test/ - HIER_DIRECT/- text/html\n";
  EXPECT_FALSE(shadow().has_server_times);
  text = "time,url,duration_ms\n";
  for (int site = 0; site < 30; ++site) text += fmt::format("1709294400,http://site{}.test/,300\n", site);
  EXPECT_FALSE(shadow().has_server_times);
}

TEST_F(LoggedDurations, GiveWayToUpstreamTimes) {
  text = "time,url,duration_ms,server_time_ms\n1709294400,/a,900,40\n1709294401,/b,900,\n";
  EXPECT_EQ(server_time("/a"), 40ms);
  EXPECT_EQ(server_time("/b"), 0ms);
}

}  // namespace
}  // namespace prefetchlab::site
