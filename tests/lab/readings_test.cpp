#include "controller/lab/containers/readings.hpp"

#include <gmock/gmock.h>

namespace prefetchlab {
namespace {

controller::TimedReading timed(Duration asked, Duration theirs, Duration answered, std::int64_t sent = 0,
                               std::int64_t received = 0) {
  return {Instant(asked), {Instant(theirs), sent, received}, Instant(answered)};
}

TEST(ClockOffsets, FollowTheQuickestReading) {
  const auto clock = controller::ClockOffset::of(
      {timed(0ms, 5090ms, 100ms), timed(200ms, 5201ms, 202ms), timed(300ms, 5301ms, 340ms)});
  EXPECT_EQ(clock.offset, 5s);
  EXPECT_EQ(clock.error, 1ms);
}

TEST(ClockOffsets, AreZeroForTheSameClock) {
  const auto clock = controller::ClockOffset::of({timed(1000us, 1090us, 1100us)});
  EXPECT_EQ(clock.offset, 0us);
  EXPECT_EQ(clock.error, 90us);
}

TEST(ClockOffsets, FailTheirCheckIfOneDriftsOrIsUnsure) {
  const controller::ContainerReadings steady{
      "steady", {timed(0ms, 5001ms, 2ms)}, {timed(1000ms, 6002ms, 1002ms)}};
  const controller::ContainerReadings drifting{"drifting", steady.before, {timed(1000ms, 5989ms, 1002ms)}};
  const controller::ContainerReadings distant{"distant", {timed(0ms, 5015ms, 30ms)}, steady.after};
  EXPECT_TRUE(controller::check_clocks({steady}, 10ms).passed);
  for (const auto& bad : {drifting, distant}) {
    const auto check = controller::check_clocks({steady, bad}, 10ms);
    EXPECT_FALSE(check.passed);
    EXPECT_THAT(check.detail, testing::HasSubstr(bad.name));
  }
}

TEST(Calendars, FailTheirCheckIfOneIsBehindWhateverTheOtherClocksSay) {
  const auto container = [](const char* name, Duration clock, Duration calendar) {
    auto reading = timed(10s, 10s + 1ms + clock, 10s + 2ms);
    reading.reading.date = TraceTime(1000h + calendar);
    return controller::ContainerReadings{name, {reading}};
  };
  EXPECT_TRUE(controller::check_calendars({container("a", 0s, 0s), container("b", 2h, 900ms)}).passed);
  const auto check = controller::check_calendars({container("a", 0s, 0s), container("b", 2h, -3s)});
  EXPECT_FALSE(check.passed);
  EXPECT_THAT(check.detail, testing::HasSubstr("in b was 3.000 s behind that in a"));
}

TEST(Tunnels, FailTheirCheckForAFrameThatIsLostAndNotForOneUnderWay) {
  const auto counts = [](std::int64_t sent, std::int64_t received) {
    return timed(0s, 0s, 0s, sent, received);
  };
  const controller::ContainerReadings sender{
      "a", {counts(7, 0), counts(7, 0)}, {counts(107, 0), counts(109, 0)}};
  const auto receiver = [&](std::int64_t last) {
    return controller::ContainerReadings{
        "b", {counts(0, 5), counts(0, 5)}, {counts(0, 101), counts(0, last)}};
  };
  EXPECT_TRUE(controller::check_tunnels({sender, receiver(105)}).passed);
  const auto check = controller::check_tunnels({sender, receiver(104)});
  EXPECT_FALSE(check.passed);
  EXPECT_THAT(check.detail, testing::HasSubstr("of 100 frames between containers, 1 were lost"));
}

}  // namespace
}  // namespace prefetchlab
