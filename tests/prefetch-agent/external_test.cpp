#include "tests/prefetch-agent/browsing.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::agent {
namespace {

using testing::HasSubstr;

/// The error from a program that runs `statement` whenever it is asked to predict.
std::string error_of_answering(const std::string& statement) {
  const Scratch scratch;
  const auto program = scratch.write("program.py",
                                     "import os, signal, sys\nfor line in sys.stdin:\n"
                                     "    if '\"predict\"' in line: " +
                                         statement + "; sys.stdout.flush()\n");
  return input_error_of([&] { Browsing().session("A B").after("external:command=python3 " + program, "A"); });
}

TEST(External, TheExamplePredictsLikeAMarkovChain) {
  NEEDS(missing_program("python3"));
  Browsing browsing;
  browsing.session("A B", 3).session("A \xff\"");
  // Enough to fill the buffers on the way.
  browsing.session("X Y", 3000, "bob");
  auto prefetcher = browsing.trained("external:command=python3 " + source_file("testbed/external/markov.py"));
  EXPECT_THAT(browsing.after(prefetcher, "A"), predicts({{"B", 0.75}, {"\xff\"", 0.25}}));
  EXPECT_THAT(browsing.after(prefetcher, "B"), predicts({}));
  EXPECT_THAT(browsing.named(prefetcher.after(1, {})), predicts({}));
  EXPECT_EQ(prefetcher.model_size().nodes, 2);
}

TEST(External, HearsWhatIsForgottenAndNeedNotHeedIt) {
  NEEDS(missing_program("python3"));
  const Scratch scratch;
  const auto program = scratch.write("program.py", R"(import sys
with open(sys.argv[1], "w", buffering=1) as heard:
    for line in sys.stdin:
        heard.write(line)
        if '"predict"' in line:
            print('{"predictions": [{"url": "A", "confidence": 1}, {"url": "B", "confidence": 1}]}', flush=True)
)");
  Browsing browsing;
  browsing.session("A", 1, "ann").session("B", 1, "bob");
  auto prefetcher =
      browsing.trained(fmt::format("external:command=python3 {} {}", program, scratch.path("heard")));
  browsing.urls = StringTable();
  browsing.urls.intern("B");
  browsing.clients = StringTable();
  browsing.clients.intern("bob");
  const Renumbering second_stays({false, true});
  prefetcher.renumber(second_stays, second_stays);
  for (const auto* client : {"bob", "cid"})
    EXPECT_THAT(browsing.after(prefetcher, "B", client), predicts({{"B", 1}}));
  for (const auto* message : {R"({"type":"forget","url":"A"})", R"({"type":"forget","client":0})",
                              R"({"type":"predict","client":1,)", R"({"type":"predict","client":2,)"})
    EXPECT_THAT(read_file(scratch.path("heard")), HasSubstr(message));
}

TEST(External, ACrashIsAnError) {
  NEEDS(missing_program("python3"));
  EXPECT_THAT(error_of_answering("os._exit(7)"), HasSubstr("exited with status 7"));
  EXPECT_THAT(error_of_answering("os.kill(os.getpid(), signal.SIGKILL)"), HasSubstr("killed by signal 9"));
}

TEST(External, AStallIsAnError) {
  EXPECT_THAT(input_error_of([] { Browsing().after("external:timeout=50ms,command=sleep 600", "A"); }),
              testing::ContainsRegex("external: sleep 600: it (gave no answer|read no input) for 50ms"));
  EXPECT_THAT(input_error_of([] {
                Browsing().session("A B", 20'000).trained("external:timeout=50ms,command=sleep 600");
              }),
              HasSubstr("read no input for 50ms"));
}

TEST(External, MalformedOutputIsAnError) {
  NEEDS(missing_program("python3"));
  const std::vector<std::pair<std::string, std::string>> cases{
      {"hello", "is not JSON"},
      {"[]", "has no list of predictions"},
      {R"({"predictions": ["B"]})", "lacks a URL"},
      {R"({"predictions": [{"url": "B", "confidence": 1.5}]})", "lacks a confidence"},
      {R"({"predictions": [{"url": "Z", "confidence": 1}]})", "'Z', which was in no access"},
      {R"({"predictions": [], "nodes": -1})", "nodes that are not a count"},
      {R"({"predictions": []}\nmore)", "'more' without being asked"}};
  for (const auto& [answer, message] : cases) {
    EXPECT_THAT(error_of_answering("os.write(1, b'" + answer + "\\n')"), HasSubstr(message));
  }
}

TEST(External, AMissingProgramIsAnErrorAndNoShellIsUsed) {
  const auto error_of = [](const std::string& spec) {
    return input_error_of([&] { Browsing().after(spec, "A"); });
  };
  EXPECT_THAT(error_of("external"), HasSubstr("name a program"));
  EXPECT_THAT(error_of("external:command=./no-such-program"), HasSubstr("name an executable file"));
  EXPECT_THAT(error_of("external:command=true;true"), HasSubstr("no such program"));
}

TEST(External, IsToldWhatTheCacheHoldsAndWhatWasPrefetched) {
  NEEDS(missing_program("python3"));
  const Scratch scratch;
  const auto program = scratch.write("program.py", R"(import json, sys
with open(sys.argv[1], "w", buffering=1) as heard:
    for line in sys.stdin:
        heard.write(line)
        if '"predict"' in line:
            print(json.dumps({"cached": ["http://a.test/old", "http://a.test/new", "http://a.test/none"]}), flush=True)
        if '"states"' in line:
            print('{"predictions": [{"url": "http://a.test/old", "confidence": 1}]}', flush=True)
)");
  MadeUpLog log;
  log.add(-100, "ann", "/old", 700).add(0, "ann", "/new").add(5, "ann", "/old", 700);
  RunFolder::of(
      {"simulate", log.write(scratch), "--from", MadeUpLog::start, "--ttl", "1m", "--predictor",
       fmt::format("external:command=python3 {} {}", program, scratch.path("heard")), "--warmup", "all"},
      scratch);
  EXPECT_THAT(
      read_file(scratch.path("heard")),
      testing::AllOf(HasSubstr(R"("size":700)"), HasSubstr(R"("missed":true)"),
                     HasSubstr(R"("missed":false)"), HasSubstr(R"("states":["fresh","fresh","absent"])"),
                     HasSubstr(R"({"type":"prefetched","url":"http://a.test/old")")));
}

}  // namespace
}  // namespace prefetchlab::agent
