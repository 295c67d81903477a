#include "advice/client_sample.hpp"

#include <gmock/gmock.h>

#include "advice/adviser.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::advice {
namespace {

/// Each goes from the home page to the next, ten minutes after the last.
std::string log_of_visitors(int count, const Scratch& scratch) {
  MadeUpLog log;
  for (int i = 0; i < count; ++i) {
    const auto client = fmt::format("c{}", i);
    log.add(i * 600, client, "/", 5001).add(i * 600 + 10, client, "/next", 5001);
  }
  return log.write(scratch);
}

TEST(ClientSample, HasWholeClientsFromAllOverTheLog) {
  const Scratch scratch;
  const auto all = site::read_visits({log_of_visitors(2000, scratch)}, {}, {}).trace;
  const auto sample = sample_clients(all, 400).value().trace;
  EXPECT_EQ(sample.requests.size(), 400);
  EXPECT_EQ(sample.clients.size(), 200);
  EXPECT_NEAR(sample.index_at(all.requests[2000].time), 200, 50);
  EXPECT_FALSE(sample_clients(all, 2001));
}

TEST(ClientSample, IsNotTakenOfAFewBusyClients) {
  const Scratch scratch;
  MadeUpLog log;
  for (int i = 0; i < 4000; ++i) log.add(i, fmt::format("c{}", i % 20), "/");
  EXPECT_FALSE(sample_clients(site::read_visits({log.write(scratch)}, {}, {}).trace, 400));
}

TEST(ClientSample, ChoosesTheAdviceWhichSaysSoAndIsJudgedOnAll) {
  const Scratch scratch;
  experiment::Options flags(experiment::experiment_options());
  flags.set("scenario", {"site"});
  const auto asked = experiment::Experiment::load({log_of_visitors(2000, scratch)}, flags);
  const auto whole = Adviser(asked, 0.1).advise();
  const auto sampled = Adviser(asked, 0.1, 400).advise();
  EXPECT_THAT(advice_text(sampled), testing::HasSubstr("chosen on 200 of the visitors, and judged on all"));
  EXPECT_THAT(advice_text(whole), testing::Not(testing::HasSubstr("chosen on")));
  EXPECT_EQ(advice_json(sampled)["evidence"]["chosen_on_visitors"], 200);
  EXPECT_EQ(sampled.judged_pages, 1200);
  ASSERT_TRUE(sampled.recommends);
  const auto very_large = Adviser(asked, 0.1, 300).advise();
  EXPECT_THAT(very_large.options.at(very_large.best.value()).predictor, testing::EndsWith("memory=512MB"));
  EXPECT_THAT(very_large.warnings, testing::Contains(testing::HasSubstr("left out")));
  EXPECT_EQ(advice_json(sampled)["options"][0], advice_json(whole)["options"][0]);
}

}  // namespace
}  // namespace prefetchlab::advice
