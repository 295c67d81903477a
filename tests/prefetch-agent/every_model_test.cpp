// What has to hold for every predictor that learns.

#include "tests/prefetch-agent/browsing.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::agent {
namespace {

class EveryModel : public testing::TestWithParam<std::string> {
 protected:
  static std::string spec(const std::string& more = "") {
    return GetParam() + ":threshold=0,max=5" + (more.empty() ? "" : "," + more);
  }

  /// Trains on the accesses before `window`, and returns the decision at each of the others.
  static std::vector<Predictions> decisions(const Browsing& browsing, const std::string& text,
                                            std::size_t window) {
    const auto future = std::span(browsing.accesses).subspan(window);
    auto prefetcher = browsing.untrained(text, {.shared_cache = false, .window_start = future[0].time});
    for (std::size_t i = 0; i < window; ++i) prefetcher.train(browsing.accesses[i]);
    std::vector<Predictions> made;
    for (const auto& access : future) made.push_back(browsing.observe(prefetcher, access));
    EXPECT_THAT(made, testing::Contains(testing::Not(testing::IsEmpty())));
    return made;
  }

  Scratch scratch_;
  std::string file_ = scratch_.path("model");
};

TEST_P(EveryModel, CuttingOffTheEndChangesNoEarlierDecision) {
  for (const std::string more : {"", "half_life=5h,max_size=20KB"}) {
    auto whole = decisions(random_browsing(1, 1500, 200), spec(more), 300);
    // The shorter log's tables also lack the URLs that only come later.
    const auto cut = decisions(random_browsing(1, 700, 200), spec(more), 300);
    whole.resize(cut.size());
    EXPECT_EQ(whole, cut) << more;
  }
}

TEST_P(EveryModel, LearnsInTheWindowUnlessFrozen) {
  const auto browsing = random_browsing(2, 900, 300);
  for (const bool online : {true, false}) {
    auto prefetcher = browsing.untrained(spec(fmt::format("online={}", online)));
    for (std::size_t i = 0; i < 300; ++i) prefetcher.train(browsing.accesses[i]);
    browsing.observe(prefetcher, browsing.accesses[300]);
    // The rules of sequence change only in their scores.
    const auto model = [&] {
      if (GetParam() != "sequence") return std::to_string(prefetcher.model_size().bytes);
      prefetcher.save(file_);
      return read_model(PredictorSpec::parse(spec("model=" + file_))).state;
    };
    const auto before = model();
    for (std::size_t i = 301; i < 900; ++i) browsing.observe(prefetcher, browsing.accesses[i]);
    EXPECT_EQ(model() != before, online);
  }
}

TEST_P(EveryModel, StaysUnderItsMemoryLimit) {
  const auto browsing = random_browsing(3, 20'000, 20'000);
  const auto limit = browsing.trained(spec()).model_size().bytes / 3;
  auto prefetcher = browsing.untrained(spec(fmt::format("memory={}", limit)));
  std::size_t late_predictions = 0;
  for (const auto& access : browsing.accesses) {
    const auto predictions = browsing.observe(prefetcher, access).size();
    if (&access - browsing.accesses.data() > 15'000) late_predictions += predictions;
    if (access.url % 50 == 0) {
      ASSERT_LE(prefetcher.model_size().bytes, limit);
    }
  }
  EXPECT_GT(late_predictions, 0);
  EXPECT_THAT(prefetcher.warnings(), testing::ElementsAre(testing::HasSubstr("outgrew memory=")));
}

TEST_P(EveryModel, ForgetsWithAge) {
  Browsing browsing;
  browsing.session("A/1 A/2 A/1 A/2 A/1 A/2", 10);
  browsing.clock += 24h * 30;
  browsing.session("A/1 A/3 A/1 A/3 A/1 A/3", 10);
  const auto names_b = testing::Contains(testing::Key("A/2"));
  EXPECT_THAT(browsing.after(spec(), "A/1"), names_b);
  EXPECT_THAT(browsing.after(spec("half_life=1d"), "A/1"), testing::Not(names_b));
  EXPECT_THAT(browsing.after(spec("half_life=1d"), "A/1"), testing::Contains(testing::Key("A/3")));
}

TEST_P(EveryModel, LoadsIntoALogWithOtherIds) {
  auto first = random_browsing(4, 800, 12);
  auto trained = first.trained(spec());
  trained.save(file_);
  Browsing other;
  other.clients.intern("someone else");
  for (auto id = first.urls.size(); id-- > 0;) other.urls.intern(first.urls[id]);
  auto loaded = other.untrained(spec("model=" + file_));
  std::size_t predictions = 0;
  for (const auto* const context : {"H/0", "H/0 I/1", "H/2 H/3", "H/5"}) {
    const auto expected = first.after(trained, context, "c2");
    predictions += expected.size();
    EXPECT_EQ(other.after(loaded, context, "c2"), expected) << context;
  }
  EXPECT_GT(predictions, 0);
  EXPECT_EQ(loaded.model_size().nodes, trained.model_size().nodes);
}

TEST_P(EveryModel, CountsHistoryThatASavedModelHoldsOnce) {
  auto browsing = random_browsing(5, 600, 12);
  browsing.trained(spec()).save(file_);
  for (const auto* const words : {"H/0 I/1 H/2 H/5", "H/3 H/0 H/9 I/1"}) browsing.session(words, 3, "c1");
  EXPECT_GT(browsing.nodes(spec()), 0);
  EXPECT_EQ(browsing.nodes(spec("model=" + file_)), browsing.nodes(spec()));
  // What blend's network learns depends on the order of its lessons, so only its counts are the same.
  // The trials that sequence has open as it is saved are lost.
  if (GetParam() == "blend" || GetParam() == "sequence") return;
  EXPECT_THAT(browsing.after(spec(), "H/0", "c1"), testing::Not(testing::IsEmpty()));
  for (const auto* const context : {"H/0", "H/0 I/1", "H/3"}) {
    EXPECT_EQ(browsing.after(spec("model=" + file_), context, "c1"), browsing.after(spec(), context, "c1"));
  }
}

/// Drops from a table each name that begins with `X`.
Renumbering drop_marked(StringTable& table) {
  std::vector<bool> stays;
  const auto old = std::exchange(table, StringTable());
  for (std::uint32_t id = 0; id < old.size(); ++id) {
    stays.push_back(!old[id].starts_with('X'));
    if (stays.back()) table.intern(old[id]);
  }
  return Renumbering(stays);
}

/// The names that are marked come first and in between, so that all others get new ids.
Browsing marked_browsing(bool has_marked) {
  Browsing browsing;
  for (const auto* const words : {"H/1 I/2 H/3 H/4", "H/1 H/4 I/5 H/6", "H/3 H/4 H/6"}) {
    if (has_marked) browsing.session("X/a X/b X/c X/d X/e X/f X/g X/h", 4, "Xavier");
    browsing.session(words, 6);
  }
  return browsing;
}

TEST_P(EveryModel, KeepsWhatStaysUnderNewIdsAndLeavesNothingToOldOnes) {
  auto browsing = marked_browsing(true);
  auto prefetcher = browsing.trained(spec());
  prefetcher.save(file_);
  // One has only been loaded, and has met no name of its tables yet.
  auto from_file = marked_browsing(true);
  auto loaded = from_file.untrained(spec("model=" + file_));
  // What blend's network and sequence's rules have learned names no URL, and stays.
  const bool keeps_lessons = GetParam() == "blend" || GetParam() == "sequence";
  for (const auto& [own, model] : {std::pair{&browsing, &prefetcher}, {&from_file, &loaded}}) {
    auto reference = marked_browsing(keeps_lessons);
    auto expected = model == &loaded && keeps_lessons ? reference.untrained(spec("model=" + file_))
                                                      : reference.trained(spec());
    const auto urls = drop_marked(own->urls);
    model->renumber(urls, drop_marked(own->clients));
    std::size_t predictions = 0;
    for (const auto* const context : {"H/1", "H/1 I/2", "H/1 H/4", "H/3 H/4"}) {
      const auto made = own->after(*model, context);
      EXPECT_EQ(made, reference.after(expected, context)) << context;
      predictions += made.size();
    }
    EXPECT_GT(predictions, 0);
    EXPECT_EQ(model->model_size().nodes, marked_browsing(false).nodes(spec()));
    for (const auto* const context : {"N/a", "N/b", "N/a N/b", "X/a"}) {
      EXPECT_THAT(own->after(*model, context, "newcomer"),
                  testing::Each(testing::Key(testing::ContainsRegex(GetParam() == "top" ? "^[HI]" : "^$"))));
    }
  }
  prefetcher.save(file_);
  EXPECT_THAT(read_file(file_),
              testing::Not(testing::AnyOf(testing::HasSubstr("X/b"), testing::HasSubstr("Xavier"))));
}

std::vector<std::string> learning_predictors() {
  std::vector<std::string> names;
  for (const auto& type : predictor_types()) {
    if (type.has_model) names.emplace_back(type.name);
  }
  return names;
}

INSTANTIATE_TEST_SUITE_P(, EveryModel, testing::ValuesIn(learning_predictors()), [](auto test) {
  std::ranges::replace(test.param, '-', '_');
  return test.param;
});

}  // namespace
}  // namespace prefetchlab::agent
