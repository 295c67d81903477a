#include "simulator/send_queue.hpp"

#include <gmock/gmock.h>

namespace prefetchlab::simulator {
namespace {

TEST(SendQueue, AnUrgentAnswerPassesOnlyWhatIsNotYetInTheSocket) {
  using enum browser::Priority;
  SendQueue queue;
  queue.add(1, 100'000, 1000, normal, 30'000);
  queue.add(2, 500, 1000, normal, 30'000);
  queue.add(3, 2000, 1000, urgent, 30'000);
  std::vector<std::pair<std::uint32_t, std::uint64_t>> ends;
  queue.take(queue.bytes(), [&](const SendQueue::Piece& piece, std::uint64_t bytes) {
    if (piece.is_last) ends.emplace_back(piece.answer, bytes);
  });
  EXPECT_THAT(ends, testing::ElementsAre(testing::Pair(3, 32'000), testing::Pair(1, 102'000),
                                         testing::Pair(2, 102'500)));
}

}  // namespace
}  // namespace prefetchlab::simulator
