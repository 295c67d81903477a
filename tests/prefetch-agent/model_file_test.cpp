#include "tests/prefetch-agent/browsing.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::agent {
namespace {

using testing::HasSubstr;

class ModelFile : public testing::Test {
 protected:
  ModelFile() { browsing_.session("A B C").trained("ppm").save(file_); }

  std::string error_of(const std::string& spec, const Surroundings& surroundings = {}) const {
    return input_error_of([&] { browsing_.trained(spec + "model=" + file_, surroundings); });
  }

  Browsing browsing_;
  Scratch scratch_;
  std::string file_ = scratch_.path("model");
};

// The fixture is order-2 PPM, trained on the paths /A /B /A /C /D /B /C /A.
TEST_F(ModelFile, ReadsFormat1) {
  Browsing other;
  for (const auto* const url : {"http://site.test/C", "http://site.test/A"}) other.urls.intern(url);
  const auto spec = "ppm:model=" + source_file("tests/fixtures/model-v1-ppm");
  EXPECT_EQ(other.nodes(spec), 17);
  EXPECT_THAT(other.after(spec, "http://site.test/D http://site.test/B"),
              predicts({{"http://site.test/C", 1}, {"http://site.test/A", 0.5}}));
}

TEST_F(ModelFile, RefusesEveryDamagedByteAndEveryCut) {
  const auto good = read_file(file_);
  for (std::size_t at = 0; at < good.size(); ++at) {
    auto changed = good;
    changed[at] ^= 0x10;
    for (const auto& bytes : {changed, good.substr(0, at)}) {
      write_file(file_, bytes);
      ASSERT_THAT(error_of("ppm:"),
                  testing::ContainsRegex("model: (the file is damaged|this is not a saved model)"))
          << at;
    }
  }
}

TEST_F(ModelFile, IsSavedByPredictForItsOwnerAndWholeOrNotAtAll) {
  using std::filesystem::perms;
  const auto log = source_file("tests/fixtures/run-v1/made-up.log");
  permissions(Path(file_), perms::all);
  prefetchlab_json({"predict", log, "--save", file_});
  EXPECT_EQ(status(Path(file_)).permissions(), perms::owner_read | perms::owner_write);
  const auto saved = read_file(file_);
  EXPECT_THAT(run_prefetchlab({"predict", log, "--save", "/dev/stdout"}).output,
              HasSubstr(saved.substr(100)));

  NEEDS(missing_program("prlimit"));
  const auto result = run_program({.arguments = {"prlimit", "--fsize=4096", program_path(), "predict", log,
                                                 "--predictor", "blend", "--save", file_}});
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.errors, HasSubstr("model: File too large"));
  EXPECT_EQ(read_file(file_), saved);
}

TEST_F(ModelFile, RefusesANewerFormat) {
  write_file(file_, "prefetchlab-model 3 whatever\n");
  EXPECT_THAT(error_of("ppm:"), HasSubstr("has format 3"));
}

TEST_F(ModelFile, RefusesSettingsThatLearnSomethingElse) {
  EXPECT_THAT(error_of("dg:"), HasSubstr("one of ppm, not of dg"));
  EXPECT_THAT(error_of("ppm:order=3,"), HasSubstr("trained with order=2, not order=3"));
  EXPECT_THAT(error_of("ppm:objects=pages,"), HasSubstr("trained with objects=all"));
  EXPECT_EQ(error_of("ppm:threshold=0.9,match=longest,max=1,"), "");
}

TEST_F(ModelFile, RefusesAModelThatKnowsTheWindow) {
  EXPECT_THAT(error_of("ppm:", {.window_start = browsing_.clock}), HasSubstr("knows the future"));
  EXPECT_EQ(error_of("ppm:", {.window_start = browsing_.clock + 1us}), "");
}

TEST_F(ModelFile, RefusesAModelOfClientsWhereTheyHaveNoNames) {
  browsing_.trained("lz").save(file_);
  EXPECT_THAT(input_error_of([&] { Prefetcher(PredictorSpec::parse("lz:model=" + file_), browsing_.urls); }),
              HasSubstr("clients have no names"));
}

TEST_F(ModelFile, WarnsOfPredictionsThatTheLogCannotName) {
  Browsing other;
  auto prefetcher = other.untrained("ppm:model=" + file_);
  EXPECT_THAT(other.after(prefetcher, "A"), predicts({}));
  EXPECT_THAT(prefetcher.warnings(), testing::ElementsAre(HasSubstr("only its saved model knows")));
  other.urls.intern("B");
  EXPECT_THAT(other.after(prefetcher, "A"), predicts({{"B", 1}}));
}

}  // namespace
}  // namespace prefetchlab::agent
