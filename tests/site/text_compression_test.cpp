#include "site/text_compression.hpp"

#include <gmock/gmock.h>

#include "site/site.hpp"
#include "tests/support/browser_log.hpp"

namespace prefetchlab::site {
namespace {

class Compressed : public testing::Test {
 protected:
  void view(int number, const std::string& script = "/app.js", std::uint64_t script_bytes = 30'000) {
    log.visitor(number, 100 * number).page("/", 9000).object("/main.css", 5000).object(script, script_bytes);
  }

  std::string verdicts(const SiteRoot* root = nullptr) const {
    const auto visits = read_visits({log.write(scratch)}, {}, {});
    return TextCompression(visits.trace, find_media(visits.trace, visits.parts), root).text();
  }

  Scratch scratch;
  BrowserLog log;
};

TEST_F(Compressed, IsLeftOpenWithoutEvidence) {
  view(1);
  EXPECT_EQ(verdicts(), "HTML, CSS and scripts may or may not be compressed");
}

TEST_F(Compressed, IsCertainFromALoggedRatioOrEncoding) {
  log.tail = " gzip_ratio=4.20";
  log.visitor(1, 0).page("/", 9000);
  log.tail = " content_encoding=-";
  log.object("/main.css", 5000).object("/app.js", 30'000);
  EXPECT_EQ(verdicts(),
            "HTML is compressed (the log says so); CSS and scripts are not compressed (the log says so)");
}

TEST_F(Compressed, IsLikelyIfAProgramGetsSeveralTimesAsMuch) {
  view(1);
  log.visitor(2, 150, "Wget/1.21").page("/", 40'000);
  view(3);
  EXPECT_THAT(verdicts(), testing::AllOf(testing::StartsWith("HTML is probably compressed (some programs"),
                                         testing::EndsWith("CSS and scripts may or may not be compressed")));
}

TEST_F(Compressed, APageThatHasGrownIsNoSign) {
  view(1);
  log.visitor(2, 150, "Wget/1.21").page("/", 40'000);
  log.visitor(3, 300).page("/", 40'000);
  EXPECT_EQ(verdicts(), "HTML, CSS and scripts may or may not be compressed");
}

TEST_F(Compressed, IsUnlikelyIfCurlGetsWhatBrowsersGet) {
  view(1);
  log.visitor(1, 110).page("/other.html", 3000).page("/", 9000);
  log.visitor(2, 150, "curl/8.1").page("/", 9000);
  EXPECT_THAT(verdicts(), testing::StartsWith("HTML is probably not compressed (browsers get as many"));
}

// jQuery 3.6.0 has 89,501 bytes minified, and about 30,900 after gzip.
TEST_F(Compressed, GoesByTheKnownSizeOfALibrary) {
  view(1, "/js/jquery-3.6.0.min.js", 30'900);
  EXPECT_THAT(
      verdicts(),
      testing::StartsWith(
          "HTML is probably compressed (other text is compressed); CSS and scripts are probably compressed"));
  log = {};
  view(1, "/js/jquery-3.6.0.min.js", 89'501);
  EXPECT_THAT(
      verdicts(),
      testing::StartsWith("HTML may or may not be compressed; CSS and scripts are probably not compressed"));
}

TEST_F(Compressed, IsCertainBesideTheSitesFiles) {
  view(1);
  scratch.write("index.html", std::string(40'000, 'a'));
  scratch.write("main.css", std::string(5000, 'a'));
  const SiteRoot root(scratch.path(""));
  EXPECT_THAT(verdicts(&root), testing::AllOf(testing::StartsWith("HTML is compressed ("),
                                              testing::HasSubstr("CSS is not compressed (")));
}

}  // namespace
}  // namespace prefetchlab::site
