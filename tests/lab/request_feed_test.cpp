#include "controller/lab/request_feed.hpp"
#include "changes/arms.hpp"

#include <gmock/gmock.h>

#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

class Feed : public testing::Test {
 protected:
  void start(const std::string& pacing) {
    experiment::Options flags(experiment::experiment_options());
    flags.set("from", {MadeUpLog::start});
    flags.set("speed", {"1"});
    flags.set("pacing", {pacing});
    const auto asked = experiment::Experiment::load({log.write(scratch)}, flags);
    workload.emplace(experiment::Workload::of(asked, changes::set_up_arms(asked).front().conditions,
                                              experiment::Mode::live));
    feed.emplace(*workload, 2, [this](std::size_t worker, const loadgen::Assignment& assignment) {
      for (std::size_t i = 0; i < assignment.requests.size(); ++i) {
        const auto follows = assignment.schedule[i].follows;
        given.push_back(fmt::format("{} {}{}", worker, path_of(assignment.requests[i]),
                                    follows == browser::Schedule::nothing
                                        ? ""
                                        : " after " + path_of(assignment.requests.at(follows))));
      }
      if (assignment.is_last) given.push_back(fmt::format("{} ends", worker));
    });
  }

  static std::string path_of(const wire::LabRequest& request) {
    return request.url.substr(request.url.rfind('/'));
  }

  std::vector<std::string> given_by(Duration time) {
    feed->advance(time);
    return std::exchange(given, {});
  }

  Scratch scratch;
  MadeUpLog log = MadeUpLog()
                      .add(0, "a", "/1")
                      .add(5, "b", "/2")
                      .add(100, "a", "/3")
                      .add(101, "a", "/4.gif")
                      .add(3000, "b", "/5");
  std::optional<experiment::Workload> workload;
  std::optional<controller::RequestFeed> feed;
  std::vector<std::string> given;
};

TEST_F(Feed, GivesEachRequestOnceAndOnlyShortlyBeforeItsTime) {
  start("timed");
  EXPECT_THAT(given_by(0s), testing::ElementsAre("0 /1", "1 /2"));
  EXPECT_THAT(given_by(89s), testing::IsEmpty());
  EXPECT_THAT(given_by(90s), testing::ElementsAre("0 /3"));
  EXPECT_THAT(given_by(2990s), testing::ElementsAre("0 /4.gif", "0 ends", "1 /5", "1 ends"));
  EXPECT_THAT(given_by(4000s), testing::IsEmpty());
}

TEST_F(Feed, GivesASessionWholeUnderPagePacing) {
  start("page");
  EXPECT_THAT(given_by(0s), testing::ElementsAre("0 /1", "0 /3 after /1", "0 /4.gif after /3", "1 /2"));
  EXPECT_THAT(given_by(2990s), testing::ElementsAre("0 ends", "1 /5", "1 ends"));
}

}  // namespace
}  // namespace prefetchlab
