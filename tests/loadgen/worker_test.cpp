#include <gmock/gmock.h>

#include "loadgen/worker.hpp"
#include "tests/support/manual_clock.hpp"
#include "tests/support/scripted_server.hpp"

namespace prefetchlab::loadgen {
namespace {

class TimedWorker : public testing::Test {
 protected:
  /// One client's requests to one site.
  void assign(const std::vector<Duration>& times, bool is_last) {
    Assignment assignment{.is_last = is_last};
    for (const auto time : times) {
      assignment.requests.push_back(
          {.id = wire::request_id(wire::Sender::demand, assigned++), .url = "http://a.test/"});
      assignment.schedule.push_back({time});
    }
    worker->assign(std::move(assignment));
  }

  void start(const std::vector<Duration>& times, bool is_all = true) {
    worker.emplace(
        loop, WorkerPlan{server.endpoint()},
        [this](const wire::Transfer& transfer) { ended.push_back(transfer); }, [this] { done = true; });
    assign(times, is_all);
    worker->start(loop.now());
  }

  bool await(const std::function<bool()>& condition) { return loop.run_until(condition, now() + 30s); }

  ManualClock clock;
  EventLoop loop{&clock};
  ScriptedServer server{loop};
  std::optional<Worker> worker;
  std::vector<wire::Transfer> ended;
  std::uint64_t assigned = 0;
  bool done = false;
};

TEST_F(TimedWorker, SendsEachRequestAtItsTime) {
  server.script.assign(2, {"HTTP/1.1 204 None\r\n\r\n"});
  start({1h, 3h});
  clock.advance(1h);
  ASSERT_TRUE(await([&] { return ended.size() == 1; }));
  EXPECT_FALSE(done);
  clock.advance(2h);
  ASSERT_TRUE(await([&] { return done; }));
  EXPECT_EQ(ended[0].sent, 1h);
  EXPECT_EQ(ended[1].sent, 3h);
}

TEST_F(TimedWorker, WaitsForMoreRequestsAndShowsThoseThatCameLate) {
  server.script.assign(3, {"HTTP/1.1 204 None\r\n\r\n"});
  start({1s}, false);
  clock.advance(1s);
  ASSERT_TRUE(await([&] { return ended.size() == 1; }));
  clock.advance(4s);
  assign({3s, 7s}, false);
  clock.advance(0s);
  ASSERT_TRUE(await([&] { return ended.size() == 2; }));
  EXPECT_EQ(ended[1].sent - ended[1].ready, 2s);
  clock.advance(2s);
  ASSERT_TRUE(await([&] { return ended.size() == 3; }));
  EXPECT_EQ(ended[2].sent, 7s);
  EXPECT_FALSE(done);
  assign({}, true);
  EXPECT_TRUE(done);
}

TEST_F(TimedWorker, HoldsASeventhRequestUntilAConnectionIsFree) {
  start(std::vector<Duration>(7, 1s));
  // The server stays silent, so each transfer is given up after a minute.
  clock.advance(3min);
  ASSERT_EQ(ended.size(), 7);
  EXPECT_EQ(ended[5].sent, 1s);
  EXPECT_EQ(ended[6].planned, 1s);
  EXPECT_EQ(ended[6].ready, 61s);
  EXPECT_EQ(ended[6].sent, 61s);
}

}  // namespace
}  // namespace prefetchlab::loadgen
