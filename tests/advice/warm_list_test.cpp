#include <gmock/gmock.h>

#include "tests/support/run_folder.hpp"

namespace prefetchlab::advice {
namespace {

TEST(WarmList, HasWhatIsSafeAndInDemandBestFirstWithinItsBudget) {
  MadeUpLog log;
  for (int hour = 0; hour < 200; ++hour) {
    const auto add = [&](const std::string& url, std::uint64_t bytes, int status = 200) {
      log.add(hour * 3600 + hour * hour % 1700, fmt::format("c{}", hour), url, bytes, status);
    };
    add("/large.png", 90'001);
    add("/it's;$(a).css", 2001);
    add("/middle.png", 20'001);
    add("/logout", 101);
    add("/gone.png", 101, hour < 190 ? 200 : 404);
    add(fmt::format("/once/{}", hour), 101);
    if (hour % 60 == 0) add("/seldom.png", 2001);
  }
  const Scratch scratch;
  const auto file = log.write(scratch);
  const auto list_within = [&](const std::string& budget) {
    return run_prefetchlab({"warm-list", file, "--budget", budget}).output;
  };
  EXPECT_EQ(list_within("1MB"),
            "http://a.test/it%27s;$(a).css\nhttp://a.test/seldom.png\nhttp://a.test/middle.png\nhttp://"
            "a.test/large.png\n");
  EXPECT_EQ(list_within("4002"), "http://a.test/it%27s;$(a).css\nhttp://a.test/seldom.png\n");
  const auto json = prefetchlab_json({"warm-list", file, "--budget", "30000"});
  EXPECT_EQ(json["bytes"], 24'003);
  EXPECT_GT(json["objects"][0]["chance"], 0.95);
}

}  // namespace
}  // namespace prefetchlab::advice
