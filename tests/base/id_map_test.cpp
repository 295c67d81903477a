#include "base/id_map.hpp"

#include <gtest/gtest.h>

#include <map>

#include "base/random.hpp"

namespace prefetchlab {
namespace {

TEST(IdMap, AgreesWithAPlainMapForLowIdsHighOnesAndHashes) {
  for (const std::uint64_t range : {3'000ULL, 1'000'000ULL, 4'000'000'000ULL}) {
    Random random(range);
    IdMap map;
    std::map<std::uint32_t, std::uint32_t> plain;
    for (std::uint32_t step = 0; step < 30'000; ++step) {
      const auto id = static_cast<std::uint32_t>(random.zipf(range));
      const auto known = plain.find(id);
      ASSERT_EQ(map[id], known == plain.end() ? IdMap::none : known->second);
      if (known == plain.end()) {
        map.add(id, plain[id] = step);
      } else if (random.chance(0.3)) {
        map.erase(id);
        plain.erase(known);
      }
    }
    EXPECT_EQ(map.size(), plain.size());
  }
}

}  // namespace
}  // namespace prefetchlab
