#include <set>

#include "prefetch-agent/predictors/sequence/url_edit.hpp"
#include "tests/prefetch-agent/browsing.hpp"

namespace prefetchlab::agent {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Key;

/// What the edit from the first URL to the second makes of the third. All are on one site.
std::string edited(const std::string& from, const std::string& to, const std::string& other) {
  const std::string site = "http://a1.test";
  const auto edit = UrlEdit::between(Segments(site + from), Segments(site + to));
  std::string url;
  return edit && edit->apply(Segments(site + other), url) ? url.substr(site.size()) : "nothing";
}

TEST(UrlEdit, StepsNumbersInPathsAndQueries) {
  EXPECT_EQ(edited("/v/a8f3/seg1.ts", "/v/a8f3/seg2.ts", "/v/77b/seg99.ts"), "/v/77b/seg100.ts");
  EXPECT_EQ(edited("/s0007.m4s", "/s0008.m4s", "/s0099.m4s"), "/s0100.m4s");
  EXPECT_EQ(edited("/x9_5.mp4", "/x9_6.mp4", "/1a2b3_41.mp4"), "/1a2b3_42.mp4");
  EXPECT_EQ(edited("/t/90000/a", "/t/180000/a", "/t/270000/b"), "/t/360000/b");
  EXPECT_EQ(edited("/c-1-48.ts", "/c-2-96.ts", "/c-5-240.ts"), "/c-6-288.ts");
  EXPECT_EQ(edited("/l?q=a&from=0&n=20", "/l?q=a&from=20&n=20", "/l?q=b&from=40&n=20"),
            "/l?q=b&from=60&n=20");
  EXPECT_EQ(edited("/p/3%20a", "/p/4%20a", "/p/8%20b"), "/p/9%20b");
  EXPECT_EQ(edited("/p/5", "/p/4", "/p/0"), "nothing");
  EXPECT_EQ(edited("/p/5", "/p/6", "/p/about"), "nothing");
  EXPECT_EQ(edited("/p/5", "/p/6", "/p/99999999999999999999"), "nothing");
}

TEST(UrlEdit, NamesSiblings) {
  EXPECT_EQ(edited("/v/abc/master.m3u8", "/v/abc/hd/index.m3u8", "/v/xyz/master.m3u8"),
            "/v/xyz/hd/index.m3u8");
  EXPECT_EQ(edited("/photo/tower.html", "/big/tower_x2.jpg", "/photo/gate.html"), "/big/gate_x2.jpg");
  EXPECT_EQ(edited("/news/a-storm-412", "/img/412.jpg", "/news/vote-77"), "/img/77.jpg");
  EXPECT_EQ(edited("/news/storm", "/news/storm?page=2", "/news/vote"), "/news/vote?page=2");
  EXPECT_EQ(edited("/one", "/two", "/three"), "nothing");
}

class SequencePredictor : public testing::Test {
 protected:
  Prefetcher make(std::string_view spec, Surroundings surroundings = {}) {
    surroundings.add_url = [this](std::string_view url) { return browsing.urls.intern(url); };
    return browsing.trained(spec, surroundings);
  }

  /// A client of its own asks for each of the patterns with each number.
  void watch(const std::vector<std::string>& patterns, int count) {
    const auto client = fmt::format("c{}", browsing.clients.size());
    for (int number = 1; number <= count; ++number) {
      for (const auto& pattern : patterns)
        browsing.add(client, "http://a.test" + fmt::format(fmt::runtime(pattern), number));
    }
  }

  Predictions after(Prefetcher& prefetcher, const std::string& path) {
    browsing.add("viewer", "http://a.test" + path);
    return browsing.observe(prefetcher, browsing.accesses.back());
  }

  Browsing browsing;
};

TEST_F(SequencePredictor, CarriesAStepOverToATitleThatNobodyHasWatched) {
  for (const std::string title : {"k3j", "0pq", "zz1"}) watch({"/" + title + "/seg{}.ts"}, 30);
  auto prefetcher = make("sequence");
  const auto next = after(prefetcher, "/new/seg7.ts");
  ASSERT_THAT(next, ElementsAre(Key("http://a.test/new/seg8.ts")));
  // One step in thirty leads beyond a title's end.
  EXPECT_NEAR(next[0].second, 29. / 30, 0.04);
  EXPECT_THAT(after(prefetcher, "/new/poster7.jpg"), IsEmpty());

  auto further = make("sequence:ahead=2");
  EXPECT_THAT(after(further, "/old/seg1.ts"),
              ElementsAre(Key("http://a.test/old/seg2.ts"), Key("http://a.test/old/seg3.ts")));
  auto without_guesses = browsing.trained("sequence");
  EXPECT_THAT(after(without_guesses, "/other/seg1.ts"), IsEmpty());
}

TEST_F(SequencePredictor, FollowsStreamsThatTakeTurns) {
  for (const std::string title : {"a", "b", "c"})
    watch({"/v/" + title + "/stream0-{:05}.m4s", "/v/" + title + "/stream1-{:05}.m4s"}, 40);
  auto prefetcher = make("sequence");
  std::set<std::string> named;
  for (const auto* path : {"/v/d/stream0-00001.m4s", "/v/d/stream1-00001.m4s"}) {
    for (const auto& [url, confidence] : after(prefetcher, path)) named.insert(url);
  }
  EXPECT_THAT(named, testing::IsSupersetOf(
                         {"http://a.test/v/d/stream1-00001.m4s", "http://a.test/v/d/stream0-00002.m4s"}));
  EXPECT_THAT(named, testing::Each(testing::Not(testing::EndsWith("3.m4s"))));
}

TEST_F(SequencePredictor, LearnsNothingFromNumbersThatComeAtRandom) {
  Random random(1);
  for (int i = 0; i < 5000; ++i)
    browsing.add(fmt::format("c{}", i / 5), fmt::format("http://a.test/item/{}", random.below(100'000)));
  auto prefetcher = make("sequence");
  EXPECT_THAT(after(prefetcher, "/item/50000"), IsEmpty());
  EXPECT_GT(prefetcher.model_size().nodes, 0) << "no rule was even tried";
  EXPECT_LE(prefetcher.model_size().nodes, 3 * 16);
}

TEST_F(SequencePredictor, AllButStopsWhereItsGuessesAreAlwaysTooEarly) {
  watch({"/live/{}.ts"}, 50);
  auto prefetcher = make("sequence");
  int sent = 0;
  for (int number = 51; number <= 1050; ++number) {
    for (const auto& [url, confidence] : after(prefetcher, fmt::format("/live/{}.ts", number))) {
      prefetcher.note_guess(*browsing.urls.find(url), std::nullopt);
      ++sent;
    }
  }
  EXPECT_THAT(sent, testing::AllOf(testing::Gt(3), testing::Lt(30)));
}

TEST_F(SequencePredictor, GuessesOnARealSiteOnlyWhatLooksSafeAndSeveralPeopleHaveShown) {
  const Surroundings real_site{.only_safe = true, .fewest_people = 3};
  for (int others = 0; others < 6; ++others) watch({"/"}, 1);
  for (const std::string own : {"a", "b", "c"}) {
    auto prefetcher = make("sequence", real_site);
    EXPECT_THAT(after(prefetcher, "/doc/x" + own + "/1"), IsEmpty()) << own;
    watch({"/doc/" + own + "/{}"}, 20);
    watch({"/cart/" + own + "/{}.html"}, 20);
    browsing.clock += 1h;
  }
  auto prefetcher = make("sequence", real_site);
  EXPECT_THAT(after(prefetcher, "/doc/d/1"), ElementsAre(Key("http://a.test/doc/d/2")));
  EXPECT_THAT(after(prefetcher, "/cart/d/1.html"), IsEmpty());
  auto unguarded = make("sequence");
  EXPECT_THAT(after(unguarded, "/cart/e/1.html"), testing::Contains(Key("http://a.test/cart/e/2.html")));
}

TEST_F(SequencePredictor, GivesBlendItsCandidates) {
  for (const std::string title : {"a", "b", "c"}) watch({"/" + title + "/seg{}.ts"}, 30);
  for (const bool guesses : {true, false}) {
    auto prefetcher = make(fmt::format("blend:guesses={},budget=100%,requests=100%", guesses));
    after(prefetcher, "/d/seg1.ts");
    EXPECT_EQ(after(prefetcher, "/d/seg2.ts").size(), guesses ? 1 : 0);
    browsing.accesses.resize(90);
  }
}

}  // namespace
}  // namespace prefetchlab::agent
