#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::agent {
namespace {

using testing::HasSubstr;

class PredictCommand : public testing::Test {
 protected:
  static std::string log_of(std::string_view client, std::string_view words) {
    std::string lines;
    for (const auto word : split(words, ' ')) {
      lines +=
          fmt::format("{} - - [01/Jul/1995:00:00:01 +0000] \"GET /{} HTTP/1.0\" 200 100\n", client, word);
    }
    return lines;
  }

  ProgramResult predict(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), {"predict", log_});
    return run_prefetchlab(arguments);
  }

  Scratch scratch_;
  std::string log_ =
      scratch_.write("access.log", log_of("bob", "X Y X Z") + log_of("ann", "A B A C D B C A"));
};

TEST_F(PredictCommand, TakesPathsOrUrls) {
  const auto json = prefetchlab_json({"predict", log_, "--after", "/D", "http://SITE.test:80/B"});
  EXPECT_EQ(json["predictions"], Json::parse(R"([{"url": "http://site.test/C", "confidence": 1.0},
                                                 {"url": "http://site.test/A", "confidence": 0.5}])"));
  EXPECT_EQ(json["model"]["nodes"], 17 + 8);
  EXPECT_THAT(predict({"--after", "/D", "/B"}).output,
              testing::ContainsRegex("1.000 +http://site.test/C *\n0.500 +http://site.test/A"));
}

TEST_F(PredictCommand, AnUnknownUrlBreaksTheContext) {
  const auto result = predict({"--after", "/D", "/nowhere", "/B"});
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.errors, HasSubstr("no request for http://site.test/nowhere"));
  EXPECT_THAT(result.output, testing::ContainsRegex("0.500 +http://site.test/C"));
}

TEST_F(PredictCommand, ChoosesAClient) {
  const auto busiest = predict({"--predictor", "lz", "--after", "/X"});
  EXPECT_THAT(busiest.errors, HasSubstr("busiest client, ann"));
  EXPECT_THAT(busiest.output, HasSubstr("No prediction"));
  EXPECT_THAT(predict({"--predictor", "lz", "--after", "/X", "--for", "bob"}).output,
              HasSubstr("site.test/Z"));
}

TEST_F(PredictCommand, ShowsWhatOnlyASavedModelKnows) {
  const auto model = scratch_.path("saved");
  ASSERT_EQ(predict({"--save", model}).status, 0);
  const auto other = scratch_.write("other.log", log_of("cy", "Q"));
  const auto json =
      prefetchlab_json({"predict", other, "--predictor", "ppm:model=" + model, "--after", "/D"});
  EXPECT_EQ(json["predictions"], Json::parse(R"([{"url": "http://site.test/B", "confidence": 1.0}])"));
}

TEST_F(PredictCommand, WritesOverNoLogOfAFolder) {
  EXPECT_THAT(run_prefetchlab({"predict", scratch_.path(""), "--save", log_}).errors,
              testing::HasSubstr("is a log that is being read"));
}

TEST_F(PredictCommand, RefusesBadUsage) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"--after", "index.html"}, "neither a URL nor a path"},
      {{"--for", "nobody"}, "no client 'nobody'"},
      {{"--save", log_}, "is a log that is being read"},
      {{"--predictor", "oracle"}, "reads the future"},
      {{"--predictor", "external:command=true", "--save", scratch_.path("saved")}, "no model of its own"},
      {{"--predictor", "ppm:order=0"}, "ppm: order:"}};
  for (const auto& [arguments, message] : cases) {
    const auto result = predict(arguments);
    EXPECT_EQ(result.status, 2) << message;
    EXPECT_THAT(result.errors, HasSubstr(message));
  }
}

}  // namespace
}  // namespace prefetchlab::agent
