// The files that release 0.1.0 wrote still open, with nothing of them lost.

#include <gmock/gmock.h>

#include <set>

#include "base/text.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::stored_formats {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

Path fixture(const std::string& name) { return source_file("tests/fixtures/" + name); }

/// Each `key = value` of an experiment file after the number of its arm, which is 0 at the top level. A
/// predictor gives a line for each of its keys, so that it may gain more. The log's path is left out.
std::set<std::string> settings_in(const Path& file) {
  const auto text = read_file(file);
  std::set<std::string> settings;
  int arm = 0;
  for (auto line : split(text, '\n')) {
    if (line == "[[arm]]") {
      ++arm;
    } else if (line.starts_with("predictor = ")) {
      take_until(line, '"');
      auto spec = take_until(line, '"');
      const auto name = take_until(spec, ':');
      for (const auto key : split(spec, ','))
        settings.insert(fmt::format("{} predictor {} {}", arm, name, key));
    } else if (!line.empty() && !line.starts_with("log = ") && !line.starts_with("version = ")) {
      settings.insert(fmt::format("{} {}", arm, line));
    }
  }
  return settings;
}

TEST(StoredExperiment, KeepsTheValueOfEveryKey) {
  const Scratch scratch;
  for (const auto* folder : {"experiment-v1-every-key", "run-v1"}) {
    const auto stored = fixture(folder) / "experiment.toml";
    const auto resolved = settings_in(RunFolder::of({"simulate", stored}, scratch).path / "experiment.toml");
    for (const auto& setting : settings_in(stored))
      EXPECT_TRUE(resolved.contains(setting)) << folder << ": " << setting;
  }
}

TEST(StoredExperiment, MayBeWrittenByHand) {
  const Scratch scratch;
  scratch.write("a.log", read_file(MadeUpLog().add(0, "ann", "/a").write(scratch)));
  scratch.write("b.log", read_file(MadeUpLog().add(1, "bob", "/b").write(scratch)));
  const auto run = RunFolder::of(
      {"simulate", scratch.write("own.toml", read_file(fixture("experiment-v1.toml")))}, scratch);
  EXPECT_EQ(run.arm(0)["requests"], 2);
  EXPECT_THAT(settings_in(run.path / "experiment.toml"),
              testing::IsSupersetOf({R"(0 from = "2024-01-01T12:00:00Z")", R"(0 duration = "10m")",
                                     R"(0 speed = "2.5")", R"(0 warmup = "0")", R"(0 cache_size = "16MB")",
                                     R"(0 wan = "rtt=80ms,rate=10mbit")", R"(2 name = "big")",
                                     R"(2 cache_size = "1GB")", R"(2 proxy = "varnish")",
                                     "2 predictor ppm order=3", "3 predictor dg window=2"}));
}

TEST(StoredExperiment, TakesTheKeysThatTheFixturesCannotHold) {
  const Scratch scratch;
  scratch.write("own.log",
                "/a ann [01/Jan/2024:12:00:00 +0000] 200 10\n/b ann [01/Jan/2024:12:00:09 +0000] 200 10\n");
  const auto file = scratch.write("own.toml", R"(log = "own.log"
log_format = "%U %h %t %>s %b"
from = "2024-01-01T12:00:00Z"
budget = "25%"
out = "kept"
)");
  const auto summary = prefetchlab_json({"sweep", file});
  EXPECT_EQ(summary["window"]["requests"], 2);
  EXPECT_EQ(summary["settings"]["log_format"], "%U %h %t %>s %b");
  EXPECT_EQ(summary["budget"], 0.25);
  EXPECT_TRUE(exists(Path(scratch.path("kept/summary.json"))));
}

TEST(StoredRunDirectory, GivesAReportWithItsSummaryRowsAndClients) {
  const Scratch scratch;
  const RunFolder stored(fixture("run-v1"));
  const auto result = run_prefetchlab({"report", stored.path, "--out", scratch.path("report.html")});
  ASSERT_EQ(result.status, 0) << result.errors;
  EXPECT_EQ(result.errors, "");

  const auto html = read_file(scratch.path("report.html"));
  constexpr std::string_view opening = R"(id="data">)";
  ASSERT_TRUE(contains(html, opening));
  const auto begin = html.find(opening) + opening.size();
  const auto data = Json::parse(html.substr(begin, html.find("</script>", begin) - begin)).at("runs").at(0);
  EXPECT_EQ(data.at("summary"), stored.summary);
  EXPECT_EQ(data.at("experiment"), read_file(stored.path / "experiment.toml"));
  for (const std::size_t arm : {0, 1}) {
    const auto& points = data.at("requests").at("arms").at(arm).at("timeline").at("points");
    for (const auto& [outcome, count] : stored.arm(arm)["outcomes"].items()) {
      EXPECT_EQ(points.value(outcome, Json::array()).size(), count) << outcome;
    }
  }
  EXPECT_EQ(data["requests"]["arms"][1].at("wasteful").size(), stored.arm(1)["prefetches"]["wasted"]);
  EXPECT_EQ(data.at("clients").at("detailed").size(), stored.summary["window"]["clients"]);
}

TEST(StoredStudy, GoesOnWithEveryFigureOfItsTrials) {
  NEEDS(missing_program("squid"));
  const Scratch scratch;
  copy(fixture("study-v1"), scratch.path("study"), std::filesystem::copy_options::recursive);
  const auto result =
      run_prefetchlab({"sweep", "--resume", scratch.path("study"), fixture("run-v1/made-up.log"), "--json"});
  ASSERT_THAT(result.errors, HasSubstr("Resuming: 2 of 2 arms are done"));
  const auto point = Json::parse(result.output).at("points").at(0).flatten();
  const auto stored = Json::parse(read_file(fixture("study-v1/point.json"))).flatten();
  for (const auto& [pointer, value] : stored.items()) {
    // A predictor may gain keys.
    EXPECT_TRUE(pointer == "/resolved_predictor" || point.at(pointer) == value) << pointer;
  }
}

// A better model may give other figures, but the bundle has to run and be compared.
TEST(StoredBundle, IsRepeated) {
  const Scratch scratch;
  const auto result =
      run_prefetchlab({"repeat", fixture("bundle-v1.tar.gz"), "--out", scratch.path("again"), "--json"});
  ASSERT_THAT(result.status, testing::AnyOf(0, 3)) << result.errors;
  const auto arms = Json::parse(result.output).at("arms");
  ASSERT_EQ(arms.size(), 2);
  EXPECT_EQ(arms[1]["figures"]["hit rate"]["close"], true);
}

TEST(StoredCatalogue, IsServedWithEveryObject) {
  NEEDS(missing_program("curl"));
  Background shadow({program_path(), "shadow", "serve", fixture("catalogue-v1"), "--listen", "127.0.0.1:0"});
  const auto said = shadow.await_line("http://");
  const auto ask = [&](const std::string& url) {
    return run_program(
               {.arguments = {"curl", "-qsS", "--proxy", said.substr(0, said.find('/')), "--noproxy", "",
                              "--output", "/dev/null", "--write-out",
                              "%{http_code} %{size_download} %{content_type} %header{cache-control}", url}})
        .output;
  };
  const auto answer = [](const std::string& start, const std::string& caching) {
    return testing::AllOf(StartsWith(start), HasSubstr(caching));
  };
  EXPECT_THAT(ask("http://shop.test/"), answer("200 1500 text/html", "max-age"));
  EXPECT_THAT(ask("http://shop.test/logo%20big.png"), answer("200 30000 image/png", "max-age"));
  EXPECT_THAT(ask("http://shop.test/find?q=hat"), answer("200 700 text/html", "no-store"));
  EXPECT_THAT(ask("http://shop.test:443/old"), answer("301 90 text/html", "no-store"));
}

// The models were saved by `predict --save`, each with its predictor's defaults, from one made-up log of
// three clients. predictions.json holds what that release predicted once it had loaded them.
class StoredModels : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(, StoredModels, testing::Values("models-v1/", "models-v2/"));

TEST_P(StoredModels, GiveTheirPredictions) {
  const Scratch scratch;
  // Nothing is learned from an error, so all that a predictor knows is from its file.
  const auto log = MadeUpLog().add(0, "192.0.2.1", "http://site.test/gone", 500, 404).write(scratch);
  const auto cases = Json::parse(read_file(fixture(GetParam() + "predictions.json")));
  ASSERT_FALSE(cases.empty());
  for (const auto& expected : cases) {
    const std::string name = expected.at("predictor");
    SCOPED_TRACE(fmt::format("{} after {}", name, expected.at("after").dump()));
    std::vector<std::string> arguments{
        "predict",   log,           "--for",
        "192.0.2.1", "--predictor", fmt::format("{}:model={}", name, fixture(GetParam() + name).string()),
        "--after"};
    for (const auto& url : expected["after"]) arguments.push_back(url);
    const auto found = prefetchlab_json(arguments);
    EXPECT_EQ(found["model"]["nodes"], expected.at("nodes"));
    ASSERT_EQ(found["predictions"].size(), expected.at("predictions").size()) << found;
    std::size_t rank = 0;
    for (const auto& [url, confidence] : expected["predictions"].items()) {
      const auto& prediction = found["predictions"][rank++];
      EXPECT_EQ(prediction["url"], url);
      EXPECT_NEAR(prediction["confidence"], confidence, 1e-5) << url;
    }
  }
}

}  // namespace
}  // namespace prefetchlab::stored_formats
