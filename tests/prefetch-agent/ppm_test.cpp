#include "tests/prefetch-agent/browsing.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::agent {
namespace {

Browsing palpanas_figure_2() { return std::move(Browsing().session("A B A C D B C A")); }

TEST(Ppm, BuildsThePapersTree) {
  auto browsing = palpanas_figure_2();
  EXPECT_EQ(browsing.nodes("ppm:order=2"), 17);
  // The root's children are A3, B2, C2 and D1, and each divides its own children's counts.
  const std::string spec = "ppm:order=2,threshold=0";
  EXPECT_THAT(browsing.after(spec, "A"), predicts({{"B", 1. / 3}, {"C", 1. / 3}}));
  EXPECT_THAT(browsing.after(spec, "B"), predicts({{"A", 0.5}, {"C", 0.5}}));
  EXPECT_THAT(browsing.after(spec, "C"), predicts({{"A", 0.5}, {"D", 0.5}}));
  EXPECT_THAT(browsing.after(spec, "D"), predicts({{"B", 1}}));
}

TEST(Ppm, MergesOrdersOrTakesTheLongest) {
  auto browsing = palpanas_figure_2();
  EXPECT_THAT(browsing.after("ppm:order=2", "D B"), predicts({{"C", 1}, {"A", 0.5}}));
  EXPECT_THAT(browsing.after("ppm:order=2,match=longest", "D B"), predicts({{"C", 1}}));
  // Nothing has followed C A, so the longest match that predicts is A.
  EXPECT_THAT(browsing.after("ppm:match=longest", "C A"), predicts({{"B", 1. / 3}, {"C", 1. / 3}}));
}

TEST(Ppm, OrderZeroDoesNotPredict) {
  EXPECT_THAT(palpanas_figure_2().after("ppm:threshold=0", "D"), predicts({{"B", 1}}));
  EXPECT_THAT(palpanas_figure_2().after("ppm:threshold=0", "Z"), predicts({}));
}

TEST(Ppm, ThresholdIsInclusiveAndMayFallWithTheOrder) {
  auto browsing = palpanas_figure_2();
  EXPECT_THAT(browsing.after("ppm:threshold=0.5", "D B"), predicts({{"C", 1}, {"A", 0.5}}));
  EXPECT_THAT(browsing.after("ppm:threshold=0.8..0.5", "D B"), predicts({{"C", 1}}));
  browsing.session("D B E");
  EXPECT_THAT(browsing.after("ppm:threshold=0.8..0.5", "D B"), predicts({{"C", 0.5}, {"E", 0.5}}));
  EXPECT_THAT(browsing.after("ppm:order=3,threshold=0.8..0.5", "D B"), predicts({}));
}

TEST(Ppm, WaitsForPreviousRequests) {
  auto browsing = palpanas_figure_2();
  EXPECT_THAT(browsing.after("ppm:previous=2", "D"), predicts({}));
  EXPECT_THAT(browsing.after("ppm:previous=2", "C D"), predicts({{"B", 1}}));
}

TEST(PathUtilisation, IsTheShareOfLeavesThatWerePredicted) {
  Browsing browsing;
  browsing.session("A B", 3).session("A C", 2).session("D E", 3);
  const std::vector context{browsing.urls.intern("A")};
  // PPM and LRS have the paths AB, AC, DE, B, C and E. PB-PPM starts no branch at B, C or E.
  for (const auto& [spec, paths] : {std::pair{"ppm", 6.0}, {"lrs", 6.0}, {"pb-ppm", 3.0}}) {
    auto prefetcher = browsing.trained(fmt::format("{}:threshold=0.5", spec));
    ASSERT_EQ(prefetcher.after(0, context).size(), 1) << spec;
    EXPECT_EQ(prefetcher.path_utilisation(), 1 / paths) << spec;
  }
  EXPECT_EQ(browsing.trained("dg").path_utilisation(), std::nullopt);
}

TEST(Ppm, UnboundedKeepsEverySequence) {
  EXPECT_EQ(Browsing().session("A B C D E F").nodes("ppm:order=unbounded"), 6 * 7 / 2);
  EXPECT_THAT(input_error_of([] { Browsing().trained("ppm:order=unbounded,threshold=0.8..0.5"); }),
              testing::HasSubstr("a range needs a highest order"));
}

}  // namespace
}  // namespace prefetchlab::agent
