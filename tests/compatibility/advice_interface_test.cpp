// What the commands for a site's owner put out.

#include <gtest/gtest.h>

#include "tests/compatibility/interface_facts.hpp"
#include "tests/support/browser_log.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::released_interface {
namespace {

TEST(ReleasedInterface, OutputsOfAdvise) {
  const Scratch scratch;
  const auto log = scratch.write(
      "access.log", output_of({"synth", "--workload=site", "--requests=40000", "--fault=compression"}));
  const Path out = scratch.path("advice");
  Facts facts;
  add_fields("", prefetchlab_json({"advise", log, "--without=browser-hints", "--out", out}), facts);
  add_files(out, "", facts);
  add_files(out / "deploy", "deploy/", facts);
  add_files(out / "deploy/plan/compression", "deploy/plan/compression/", facts);
  add_fields("plan.json ", Json::parse(read_file(out / "deploy/plan/plan.json")), facts);
  expect_kept("advise.txt", facts);
}

TEST(ReleasedInterface, OutputsOfAdviseOnASample) {
  const Scratch scratch;
  const auto log = scratch.write("proxy.log", output_of({"synth", "--requests=40000"}));
  const auto advice =
      prefetchlab_json({"advise", log, "--scenario=office", "--sample=40%", "--out", scratch.path("advice")});
  Facts facts;
  add_fields(".evidence", advice.at("evidence"), facts);
  add_files(scratch.path("advice/deploy"), "deploy/", facts);
  expect_kept("advise-sample.txt", facts);
}

TEST(ReleasedInterface, OutputsOfMeasureAndWarmList) {
  const Scratch scratch;
  BrowserLog log;
  for (int i = 0; i < 400; ++i)
    log.visitor(i, i * 60).page("/", 1000).object("/photo.jpg", i < 200 ? 200'001 : 100'001);
  scratch.write("advice.json", R"({"plan": {"page_latency_saved": 0.5, "interval": [0.4, 0.6]}})");
  Facts facts;
  add_fields("measure ", prefetchlab_json({"measure", source_file("tests/fixtures/beacon-v1.log")}), facts);
  add_fields("measure --changed-at ",
             prefetchlab_json({"measure", log.write(scratch), "--changed-at=2024-01-01T15:20:00Z", "--advice",
                               scratch.path("")}),
             facts);
  add_fields("warm-list ", prefetchlab_json({"warm-list", made_up_log()}), facts);
  expect_kept("measure.txt", facts);
}

TEST(ReleasedInterface, OutputsOfVerify) {
  const Scratch scratch;
  output_of({"shadow", "build", made_up_log(), "--out", scratch.path("shadow")});
  // It stands for a site on which nothing is installed.
  Background shadow({program_path(), "shadow", "serve", scratch.path("shadow"), "--listen", "127.0.0.1:0"});
  const auto site = shadow.await_line("http://");
  const auto result = run_prefetchlab({"verify", "http://" + site.substr(0, site.find('/')), "--deployed",
                                       source_file("tests/fixtures/deploy-v1"), "--json"});
  Facts facts{fmt::format("status {} for a problem", result.status)};
  add_fields("", Json::parse(result.output), facts);
  expect_kept("verify.txt", facts);
}

}  // namespace
}  // namespace prefetchlab::released_interface
