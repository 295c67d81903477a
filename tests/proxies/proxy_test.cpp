#include "proxies/proxy.hpp"

#include <gmock/gmock.h>

#include "tests/support/program.hpp"

namespace prefetchlab::proxies {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

TEST(ProxyTable, OffersTheNearestNameForAnUnknownOne) {
  EXPECT_THAT(proxy_names(), ElementsAre("squid", "nginx", "varnish", "apache", "trafficserver", "none"));
  EXPECT_THAT(input_error_of([] { find_proxy_type("varnsh"); }), HasSubstr("varnish"));
}

TEST(ProxyTable, WarnsOfWhatAProxyCannotDo) {
  for (const auto& type : proxy_types()) {
    EXPECT_GE(std::ssize(type.caveats), !type.joins_fetches + !type.limits_cache) << type.name;
  }
}

TEST(ProxySetup, NamesEachAddressOfTheOriginOnce) {
  const ProxySetup setup{
      .origin = {"10.0.0.2", 81},
      .other_origins = {
          {"a.test", "10.0.0.4"}, {"b.test", "10.0.0.3"}, {"c.test", "10.0.0.4"}, {"d.test", "10.0.0.2"}}};
  const auto origins = setup.origins();
  ASSERT_EQ(origins.size(), 3);
  EXPECT_EQ(origins[0].endpoint.text(), "10.0.0.2:81");
  EXPECT_THAT(origins[0].hosts, IsEmpty());
  EXPECT_THAT(origins[1].hosts, ElementsAre("b.test"));
  EXPECT_EQ(origins[2].name + " " + origins[2].endpoint.text(), "origin2 10.0.0.4:81");
  EXPECT_THAT(origins[2].hosts, ElementsAre("a.test", "c.test"));
}

TEST(Varnish, RefusesACacheThatIsTooSmallForIt) {
  const auto error_for = [](std::uint64_t bytes) {
    return input_error_of([&] { find_proxy_type("varnish")->launch({.cache_bytes = bytes}); });
  };
  EXPECT_THAT(error_for((1 << 20) - 1), HasSubstr("at least 1MB"));
  EXPECT_EQ(error_for(1 << 20), "");
  EXPECT_EQ(error_for(0), "");
}

}  // namespace
}  // namespace prefetchlab::proxies
