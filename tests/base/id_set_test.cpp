#include "base/id_set.hpp"

#include <gmock/gmock.h>

#include <set>

#include "base/random.hpp"

namespace prefetchlab::inline base {
namespace {

TEST(IdSet, HoldsWhatAPlainSetDoesAsItWidens) {
  IdSet ids;
  std::set<std::uint32_t> plain;
  Random random(1);
  for (int i = 0; i < 40'000; ++i) {
    const auto id = static_cast<std::uint32_t>(random.below(i % 2 == 0 ? 30'000 : 3'000'000));
    ASSERT_EQ(ids.contains(id), !plain.insert(id).second);
    ids.insert(id);
  }
  const auto all = ids.all();
  EXPECT_EQ(ids.size(), plain.size());
  EXPECT_EQ(std::set(all.begin(), all.end()), plain);
}

}  // namespace

}  // namespace prefetchlab::inline base
