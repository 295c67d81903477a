#include "site/page_graph.hpp"

#include <gmock/gmock.h>

#include <map>

#include "site/files/references.hpp"
#include "site/site.hpp"
#include "tests/support/browser_log.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

using testing::ElementsAre;
using testing::Pair;
using testing::UnorderedElementsAre;

class Graph : public testing::Test {
 protected:
  /// By path, the stage of each object's last request.
  std::map<std::string, Stage> stages(const SiteRoot* root = nullptr) {
    const auto visits = read_visits({log.write(scratch)}, {}, {});
    const PageGraph graph(visits.trace, visits.parts, root);
    std::map<std::string, Stage> found;
    for (std::size_t i = 0; i < visits.parts.size(); ++i) {
      if (visits.parts[i].role == trace::Role::embedded)
        found[std::string(trace::split_url(visits.trace.url(visits.trace.requests[i])).target)] =
            graph.stage(i);
    }
    return found;
  }

  Scratch scratch;
  BrowserLog log;
};

TEST_F(Graph, FollowsTheOrderAndTheReferrersOfMostViews) {
  using enum Stage;
  for (int view = 0; view < 5; ++view) {
    log.visitor(view, 100 * view).page("/", 9000).object("/main.css", 5000);
    // In the last view, a script that blocks is logged after an image.
    if (view < 4) log.object("/head.js", 5000);
    log.object("/logo.png", 3000).object("/reset.css", 800, "/main.css").object("/deferred.js", 4000);
    if (view == 4) log.object("/head.js", 5000);
    log.object("/huge.js", 300'000).object("/text.woff2", 20'000, "/main.css").object("/added.js", 2000);
    log.object("/favicon.ico", 500).wait(4).object("/below.jpg", 30'000);
  }
  EXPECT_THAT(stages(),
              UnorderedElementsAre(Pair("/main.css", blocking), Pair("/head.js", blocking),
                                   Pair("/reset.css", blocking), Pair("/huge.js", blocking),
                                   Pair("/logo.png", body), Pair("/deferred.js", body),
                                   Pair("/text.woff2", rendering), Pair("/added.js", rendering),
                                   Pair("/favicon.ico", after_load), Pair("/below.jpg", after_load)));
}

TEST_F(Graph, TakesNoSlowTransferForAPause) {
  // Four megabytes take 20 seconds at 1.6 Mbit/s, and are logged at their end.
  for (int view = 0; view < 3; ++view)
    log.visitor(view, 100 * view).page("/", 9000).wait(20).object("/photo.jpg", 4'000'000);
  EXPECT_EQ(stages().at("/photo.jpg"), Stage::body);
}

TEST_F(Graph, AnObjectOfTheLoadIsStillLateInAViewThatAsksForItMuchLater) {
  for (int view = 0; view < 4; ++view) log.visitor(view, 100 * view).page("/", 9000).object("/menu.png", 900);
  EXPECT_EQ(stages().at("/menu.png"), Stage::body);
  log.visitor(9, 900).page("/", 9000).wait(40).object("/menu.png", 900);
  EXPECT_EQ(stages().at("/menu.png"), Stage::after_load);
}

TEST_F(Graph, ACachedStyleSheetsFontBelongsToTheLatestPage) {
  log.visitor(1, 0).page("/a.html", 9000).object("/main.css", 5000).wait(30).page("/b.html", 9000);
  log.object("/bold.woff2", 20'000, "/main.css");
  const auto visits = read_visits({log.write(scratch)}, {}, {});
  EXPECT_EQ(visits.parts.back().page, 2);
  EXPECT_EQ(stages().at("/bold.woff2"), Stage::rendering);
}

TEST_F(Graph, TheSitesFilesOverruleTheOrder) {
  using enum Stage;
  create_directories(Path(scratch.path("root/css")));
  scratch.write("root/index.html",
                R"(<link rel=stylesheet href="css/main.css?v=1"><script async src=/async.js></script>
      <script src="https://www.a.test/head.js"></script><p>Text<img src=logo.png><script src=end.js></script>)");
  scratch.write("root/css/main.css", "p { background: url(../paper.png) }");
  log.visitor(1, 0)
      .page("/", 9000)
      .object("/css/main.css?v=1", 900)
      .object("/async.js", 900)
      .object("/end.js", 900);
  log.object("/added.js", 900).object("/logo.png", 900).object("/head.js", 900);
  const SiteRoot root(scratch.path("root"));
  EXPECT_THAT(stages(&root),
              UnorderedElementsAre(Pair("/css/main.css?v=1", blocking), Pair("/async.js", body),
                                   Pair("/end.js", body), Pair("/added.js", rendering),
                                   Pair("/logo.png", body), Pair("/head.js", blocking)));
}

TEST(References, OfADocumentAreWhatABrowserFetches) {
  using enum Stage;
  EXPECT_THAT(references_in_html(
                  R"(<!-- <script src=no.js></script> --><link rel="Stylesheet" href="a.css?x=1&amp;y=2">
      <link rel=stylesheet media=print href=print.css><link rel="shortcut icon" href=i.png><link rel=canonical href=/>
      <script type=module src=m.js></script><body><a href=next.html>x</a><noscript><img src=no.png></noscript>
      <img loading=lazy src=l.png><img srcset="s.png 1x, t.png 2x">)"),
              ElementsAre(Reference{"a.css?x=1&y=2", blocking}, Reference{"print.css", body},
                          Reference{"i.png", after_load}, Reference{"m.js", body},
                          Reference{"l.png", rendering}, Reference{"s.png", body}, Reference{"t.png", body}));
}

TEST(References, OfAStyleSheetLeaveOutCommentsAndStrings) {
  using enum Stage;
  EXPECT_THAT(references_in_css(R"css(@import "a.css"; @IMPORT url(b.css) screen; /* url(no.png) */
      p::after { content: "url(no.png)"; background: URL( 'c d.png' ), url(e.png) } q { background: url()css"),
              ElementsAre(Reference{"a.css", blocking}, Reference{"b.css", blocking},
                          Reference{"c d.png", rendering}, Reference{"e.png", rendering}));
}

}  // namespace
}  // namespace prefetchlab::site
