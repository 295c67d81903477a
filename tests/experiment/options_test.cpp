#include "experiment/options.hpp"

#include <gmock/gmock.h>

#include "base/units.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::experiment {
namespace {

TEST(Options, FallBackUntilGiven) {
  Options options({{"ttl", "TIME", "1d", ""}, {"from", "TIME", "", ""}});
  EXPECT_EQ(options.get("ttl", parse_duration), 24h);
  EXPECT_EQ(options.find("from", parse_time), std::nullopt);
  options.set("ttl", {"90m"});
  EXPECT_EQ(options.get("ttl", parse_duration), 90min);
}

TEST(Options, ASizeWithABlankBetweenItsDigitsIsRefused) {
  EXPECT_EQ(parse_size("1GB 512 MB"), 3 << 29);
  EXPECT_THAT(input_error_of([] { parse_size("1 500MB"); }), testing::HasSubstr("1 500MB"));
}

TEST(Options, AnErrorNamesWhereTheValueCameFrom) {
  Options options({{"ttl", "TIME", "1d", ""}});
  const auto error = [&] { return input_error_of([&] { options.get("ttl", parse_duration); }); };
  options.set("ttl", {"soon"});
  EXPECT_THAT(error(), testing::StartsWith("--ttl: "));
  options.set("ttl", {"soon"}, "lab.toml:3: ttl");
  EXPECT_THAT(error(), testing::StartsWith("lab.toml:3: ttl: "));
}

}  // namespace
}  // namespace prefetchlab::experiment
