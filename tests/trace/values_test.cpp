#include "trace/fields/values.hpp"

#include <gtest/gtest.h>

namespace prefetchlab::trace {
namespace {

TEST(FieldValues, OffAndZeroAreNoCompression) {
  for (const auto* text : {"-", "identity", "off", "false", "0", "0.00"})
    EXPECT_EQ(read_encoding(text), Encoding::plain) << text;
  for (const auto* text : {"gzip", "br", "on", "3.21"})
    EXPECT_EQ(read_encoding(text), Encoding::compressed) << text;
}

TEST(FieldValues, AServerTimeThatCannotBeReadIsNotZero) {
  EXPECT_EQ(read_server_time("0.000", FieldDetail::seconds), 0us);
  EXPECT_EQ(read_server_time("0.500, 0.700", FieldDetail::seconds), 1200ms);
  for (const auto* text : {"1m2s", "0.500,0.700", "250msec"})
    EXPECT_FALSE(read_server_time(text, FieldDetail::seconds)) << text;
}

}  // namespace
}  // namespace prefetchlab::trace
