#include <cmath>

#include "prefetch-agent/learnability.hpp"
#include "tests/prefetch-agent/browsing.hpp"

namespace prefetchlab::agent {
namespace {

const std::string ibm = "http://www.ibm.com/";
const std::string mail_yahoo = "http://mail.yahoo.com/";
const std::string abc = "http://www.abc.com/";
const std::string cnn = "http://www.cnn.com/";
const std::string www_yahoo = "http://www.yahoo.com/";

Browsing five_sites_twice() {
  const auto once = join({ibm, mail_yahoo, abc, cnn, www_yahoo}, " ");
  return std::move(Browsing().session(once + " " + once));
}

TEST(Lz, ParsesThePapersSequence) {
  Browsing browsing;
  browsing.session("a b c a c b b a c b");
  // a, b, c, ac, bb, acb
  EXPECT_EQ(browsing.nodes("lz"), 6);
  EXPECT_THAT(browsing.after("lz", "a"), predicts({{"c", 1}}));
  EXPECT_THAT(browsing.after("lz", "b"), predicts({{"b", 1}}));
  EXPECT_THAT(browsing.after("lz", "c"), predicts({}));
  EXPECT_THAT(browsing.after("lz", "a c"), predicts({{"b", 1}}));
  EXPECT_THAT(browsing.after("lz", "b c a c"), predicts({{"b", 1}}));
  EXPECT_THAT(browsing.after("lz:order=1", "a c"), predicts({}));
}

TEST(Lz, BuildsFigure1) {
  auto browsing = five_sites_twice();
  EXPECT_EQ(browsing.nodes("lz"), 5 + 2);
  EXPECT_THAT(browsing.after("lz", ibm), predicts({{mail_yahoo, 1}}));
  EXPECT_THAT(browsing.after("lz", abc), predicts({{cnn, 1}}));
  EXPECT_THAT(browsing.after("lz", cnn), predicts({}));
}

TEST(Lz, KeepsClientsApart) {
  auto browsing = five_sites_twice();
  EXPECT_THAT(browsing.after("lz", ibm, "ann"), predicts({{mail_yahoo, 1}}));
  EXPECT_THAT(browsing.after("lz", ibm, "bob"), predicts({}));
}

TEST(FuzzyLz, BuildsFigure2) {
  auto browsing = five_sites_twice();
  const std::string spec = "fuzzy-lz:ws=1,radius=4/14";
  EXPECT_EQ(browsing.nodes(spec), 4 + 3);
  EXPECT_THAT(browsing.after(spec, mail_yahoo), predicts({{abc, 0.5}, {ibm, 0.5}}));
  EXPECT_THAT(browsing.after(spec, www_yahoo), predicts({{abc, 0.5}, {ibm, 0.5}}));
  EXPECT_THAT(browsing.after(spec, cnn), predicts({{mail_yahoo, 0.5}, {www_yahoo, 0.5}}));
  EXPECT_THAT(browsing.after(spec, ibm), predicts({}));
  EXPECT_THAT(browsing.after(spec, "http://news.yahoo.com/"), predicts({{abc, 0.5}, {ibm, 0.5}}));
}

TEST(FuzzyLz, MeasuresThePapersDistances) {
  const UrlMetric metric{1, 1, 0};
  EXPECT_DOUBLE_EQ(metric.distance(www_yahoo, mail_yahoo), 4. / 14);
  EXPECT_DOUBLE_EQ(
      metric.distance("http://a/doc/papers/03infocom.tex", "http://a/doc/papers/2003middleware.tex"),
      18. / 30);
}

TEST(FuzzyLz, IndexFindsWhatAScanFinds) {
  int found = 0;
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    Random random(seed);
    const auto word = [&] {
      std::string letters(1 + random.below(5), 'a');
      for (char& letter : letters) letter += random.below(2);
      return letters;
    };
    const Fuzziness fuzziness{{random.below(3) * 1., random.below(3) * 1., random.below(2) * 1.},
                              random.uniform()};
    StringTable centres;
    SphereIndex index;
    for (int i = 0; i < 100; ++i) {
      const auto url = fmt::format("http://{}/{}?{}", word(), word(), word());
      std::optional<std::uint32_t> nearest;
      double least = fuzziness.radius + 2e-9;
      for (std::uint32_t centre = 0; centre < centres.size(); ++centre) {
        if (const double distance = fuzziness.metric.distance(url, centres[centre]);
            distance < least - 1e-9) {
          least = distance;
          nearest = centre;
        }
      }
      ASSERT_EQ(index.nearest(url, fuzziness), nearest) << "seed " << seed << ", " << url;
      found += nearest ? 1 : 0;
      if (nearest) continue;
      const auto sphere = centres.intern(url);
      index.add(centres[sphere], sphere);
    }
  }
  EXPECT_GT(found, 0);
}

std::optional<double> learnability(const Browsing& browsing, ClientId client,
                                   const Fuzziness& fuzziness = {}) {
  std::vector<trace::TimedUrl> history;
  for (const auto& access : browsing.accesses) {
    if (access.client == client) history.push_back({access.time, access.url});
  }
  return learnability_of(history, browsing.urls, fuzziness);
}

TEST(Learnability, FollowsTheFormula) {
  Browsing browsing;
  browsing.session("a b c a c b b a c b").session("a a a", 1, "bob").session("a b a", 1, "cy");
  EXPECT_DOUBLE_EQ(*learnability(browsing, 0), 1 - (6 * std::log2(6) + 6) / (10 * std::log2(3)));
  EXPECT_EQ(learnability(browsing, 1), std::nullopt);
  // a, b and the unfinished a
  EXPECT_DOUBLE_EQ(*learnability(browsing, 2), 1 - (3 * std::log2(3) + 3) / 3);
}

TEST(Learnability, ParsesSpheresButCountsUrls) {
  const auto browsing = five_sites_twice();
  EXPECT_DOUBLE_EQ(*learnability(browsing, 0, {{1, 1, 0}, 4. / 14}),
                   1 - (7 * std::log2(7) + 7) / (10 * std::log2(5)));
}

}  // namespace
}  // namespace prefetchlab::agent
