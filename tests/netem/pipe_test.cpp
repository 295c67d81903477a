#include "netem/pipe.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tests/support/program.hpp"

namespace prefetchlab::netem {
namespace {

using testing::ElementsAre;

constexpr double not_delivered = -1;

/// A pipe whose times are in milliseconds.
struct TestPipe {
  explicit TestPipe(const std::string& text, Way way = Way::down, std::uint64_t seed = 1)
      : spec(LinkSpec::parse(text)), pipe(spec, way, seed) {}

  double pass(double arrival, std::size_t bytes, std::optional<Duration> round_trip = {}) {
    const auto passage =
        pipe.admit(from_seconds(arrival / 1000), bytes, round_trip.value_or(spec.round_trip));
    return passage.verdict == Pipe::Passage::delivered ? static_cast<double>(passage.delivery.count()) / 1e6
                                                       : not_delivered;
  }

  /// Small frames, `gap` apart.
  std::vector<double> stream(int count, double gap, std::size_t bytes = 100) {
    std::vector<double> deliveries(count);
    for (int i = 0; i < count; ++i) deliveries[i] = pass(i * gap, bytes);
    return deliveries;
  }

  LinkSpec spec;
  Pipe pipe;
};

double mean_run_of_losses(const std::vector<double>& deliveries) {
  double runs = 0;
  for (std::size_t i = 0; i < deliveries.size(); ++i) {
    if (deliveries[i] == not_delivered && (i == 0 || deliveries[i - 1] != not_delivered)) ++runs;
  }
  return static_cast<double>(std::ranges::count(deliveries, not_delivered)) / runs;
}

TEST(Pipe, EachWaySendsAtItsOwnRateAndThenDelays) {
  const auto* link = "rtt=20ms,down=8mbit,up=1mbit";
  EXPECT_THAT(TestPipe(link, Way::down).stream(3, 0, 1000), ElementsAre(11, 12, 13));
  EXPECT_THAT(TestPipe(link, Way::up).stream(3, 0, 1000), ElementsAre(18, 26, 34));
  EXPECT_THAT(TestPipe(link, Way::up).stream(2, 100, 1000), ElementsAre(18, 118));
}

TEST(Pipe, TheQueueHoldsOnlyFramesThatWaitToBeSent) {
  TestPipe pipe("rtt=2s,rate=8mbit,queue=2");
  EXPECT_THAT(pipe.stream(4, 0, 1000), ElementsAre(1001, 1002, 1003, not_delivered));
  EXPECT_EQ(pipe.pass(1, 1000), 1004);
  EXPECT_EQ(pipe.pipe.admit(1ms, 1000, 2s).verdict, Pipe::Passage::queue_full);
}

TEST(Pipe, SitesShareTheRateButNotTheDelay) {
  TestPipe pipe("rtt=20ms,rate=8mbit");
  EXPECT_EQ(pipe.pass(0, 1000, 400ms), 201);
  EXPECT_EQ(pipe.pass(0, 1000), 12);

  TestPipe jittery("rtt=20ms,rate=8mbit,jitter=1ms");
  EXPECT_NEAR(jittery.pass(0, 1000, 400ms), 201, 1);
  EXPECT_NEAR(jittery.pass(0, 1000), 12, 1);
}

TEST(Pipe, JitterIsEvenAroundHalfTheRoundTrip) {
  constexpr int count = 10'000;
  auto delays = TestPipe("rtt=100ms,rate=800mbit,jitter=10ms").stream(count, 100);
  for (int i = 0; i < count; ++i) delays[i] -= i * 100 + 0.001;
  std::ranges::sort(delays);
  EXPECT_GE(delays.front(), 40);
  EXPECT_LE(delays.back(), 60);
  // The standard error of the median is 0.1 ms.
  for (const double share : {0.05, 0.25, 0.5, 0.75, 0.95}) {
    EXPECT_NEAR(delays[std::lround(share * count)], 40 + 20 * share, 0.4);
  }
}

TEST(Pipe, JitterReordersOnlyWhenAsked) {
  EXPECT_THAT(TestPipe("rtt=100ms,jitter=10ms").stream(1000, 1), testing::Each(testing::Ne(not_delivered)));
  EXPECT_TRUE(std::ranges::is_sorted(TestPipe("rtt=100ms,jitter=10ms").stream(1000, 1)));
  EXPECT_FALSE(std::ranges::is_sorted(TestPipe("rtt=100ms,jitter=10ms,reorder=true").stream(1000, 1)));
}

TEST(Pipe, IndependentLossesAreBinomial) {
  const auto deliveries = TestPipe("loss=10%").stream(100'000, 1);
  // Four standard deviations: 4 * sqrt(100,000 * 0.1 * 0.9).
  EXPECT_NEAR(std::ranges::count(deliveries, not_delivered), 10'000, 380);
  EXPECT_NEAR(mean_run_of_losses(deliveries), 1 / 0.9, 0.02);
}

TEST(Pipe, BurstsKeepTheLossRate) {
  const auto deliveries = TestPipe("loss=10%,burst=5").stream(200'000, 1);
  // Bursts make the variance 8 times the binomial one, so four standard deviations are about 1520.
  EXPECT_NEAR(std::ranges::count(deliveries, not_delivered), 20'000, 1520);
  EXPECT_NEAR(mean_run_of_losses(deliveries), 5, 0.3);
}

TEST(Pipe, TheSeedDecidesJitterAndLosses) {
  for (const auto* link : {"jitter=5ms", "loss=5%", "loss=5%,burst=3"}) {
    const auto with_seed = [&](int seed) { return TestPipe(link, Way::down, seed).stream(1000, 20); };
    EXPECT_EQ(with_seed(1), with_seed(1)) << link;
    EXPECT_NE(with_seed(1), with_seed(2)) << link;
  }
}

// The expected times follow from the manual page of Mahimahi's mm-link.
class TracePipe : public testing::Test {
 protected:
  Scratch scratch_;
  TestPipe pipe_{"rtt=0,queue=4,trace=" + scratch_.write("trace", "5\n5\n8\n20\n")};
};

TEST_F(TracePipe, DeliversAFullFrameAtEachLineAndStartsAgain) {
  EXPECT_THAT(pipe_.stream(6, 0, frame_size), ElementsAre(5, 5, 8, 20, 25, not_delivered));
}

TEST_F(TracePipe, CountsBytesAcrossLines) {
  // IP packets of 1000 bytes: three fill two lines, and the fifth is split between the next two.
  EXPECT_THAT(pipe_.stream(5, 0, 1014), ElementsAre(5, 5, 5, 8, 20));
}

TEST_F(TracePipe, WastesTheLinesThatFindNothingWaiting) {
  EXPECT_EQ(pipe_.pass(0, 100), 5);
  EXPECT_EQ(pipe_.pass(5.5, 100), 8);
  EXPECT_EQ(pipe_.pass(40, 100), 40);
  EXPECT_EQ(pipe_.pass(1000.5, 100), 1005);
}

TEST(Pipe, FollowsItsSchedule) {
  auto spec = LinkSpec::parse("rtt=100ms,rate=8mbit");
  spec.schedule = parse_schedule({"10s:rtt=300ms", "20s:outage", "30s:rate=80kbit", "40s:usual"}, spec);
  spec = spec.at_speed(10);
  Pipe pipe(spec, Way::down, 1);
  const auto delay_at = [&](Duration arrival) {
    const auto passage = pipe.admit(arrival, 1000, spec.round_trip);
    return passage.verdict == Pipe::Passage::delivered ? (passage.delivery - arrival) / 1ms : -1;
  };
  // A thousand bytes take 1 ms at 8 Mbit/s, and 100 ms at 80 kbit/s.
  EXPECT_THAT((std::vector{delay_at(999ms), delay_at(1s), delay_at(2s), delay_at(3s), delay_at(4s)}),
              ElementsAre(51, 151, -1, 150, 51));
}

TEST(Pipe, AScheduleThatCannotBeFollowedIsRefused) {
  const auto error_of = [](const std::vector<std::string>& texts) {
    return input_error_of([&] { parse_schedule(texts, LinkSpec::parse("dsl")); });
  };
  EXPECT_THAT(error_of({"rtt=1s"}), testing::HasSubstr("write a time and a state"));
  EXPECT_THAT(error_of({"1m:outage"}), testing::HasSubstr("never ends"));
  EXPECT_THAT(error_of({"2m:rtt=1s", "1m:usual"}), testing::HasSubstr("in order"));
  EXPECT_THAT(error_of({"1m:jitter=5ms"}), testing::HasSubstr("jitter"));
}

}  // namespace
}  // namespace prefetchlab::netem
