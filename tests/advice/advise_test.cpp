#include <gmock/gmock.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "tests/report/in_browser.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::advice {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

class Advise : public testing::Test {
 protected:
  /// Each visitor comes ten minutes after the last, and goes from the home page to `second_page` of its
  /// number.
  void add_visitors(int count, const std::function<std::string(int)>& second_page) {
    for (int i = 0; i < count; ++i) {
      const auto client = fmt::format("c{}", i);
      log.add(i * 600, client, "/", 5001).add(i * 600 + 10, client, second_page(i), 5001);
    }
  }

  /// With a round trip of 100 ms and next to no time for bytes, a visit takes four round trips, and 30 ms of
  /// the browser's work for each page.
  std::vector<std::string> command(std::vector<std::string> flags = {}) {
    out = scratch.unused_path("advice");
    if (flags.empty())
      flags = {"--scenario", "site", "--access", "rtt=100ms,rate=1gbit", "--chromium-share", "1"};
    flags.insert(flags.begin(), {"advise", log.write(scratch), "--out", out});
    return flags;
  }

  Scratch scratch;
  MadeUpLog log;
  Path out;
};

TEST_F(Advise, RecommendsWhatSavesAndCanBeRepeated) {
  add_visitors(500, [](int) { return "/next"; });
  const auto advice = prefetchlab_json(command());
  const auto& option = advice["options"].at(advice["recommended"].get<std::size_t>());
  EXPECT_EQ(option["technique"], "speculation-rules");
  EXPECT_NEAR(option["page_latency_saved"], 100. / 460, 0.002);
  EXPECT_NEAR(option["page_latency_saved_ms"], 50, 2);
  EXPECT_NEAR(advice["baseline"]["page_latency_ms"]["mean"], 230, 1);
  EXPECT_NEAR(advice["bound"]["page_latency_saved"], 100. / 460, 0.001);
  EXPECT_THAT(advice["bound"]["obstacle"].get<std::string>(), StartsWith("71.7% of the waiting"));
  EXPECT_EQ(advice["evidence"]["judged_pages"], 300);
  EXPECT_EQ(advice["pages"][0]["url"], "http://a.test/next");
  EXPECT_EQ(advice["waterfall"]["after_ms"], 30);
  // With 200 ms more for each answer, the second page saves 300 of 860 ms.
  EXPECT_EQ(advice["sensitivities"][0]["assumption"], "server time");
  EXPECT_NEAR(advice["sensitivities"][0]["page_latency_saved"], 300. / 860, 0.002);
  EXPECT_EQ(advice["assumptions"][0]["source"], "flag");
  EXPECT_EQ(Json::parse(read_file(out / "advice.json")), advice);
  EXPECT_EQ(RunFolder::of({"simulate", out / "experiment.toml"}, scratch)
                .arm(1)["versus_baseline"]["page_latency_saved"],
            option["page_latency_saved"]);
  const auto output = run_prefetchlab(command()).output;
  // The one doubt is that these pages have no objects.
  const auto text = output.substr(0, output.find("\nHow  ")).substr(output.find("\n\n") + 2);
  EXPECT_THAT(text, AllOf(StartsWith("Two steps take"), HasSubstr("Prefetching  Send Speculation Rules")));
  EXPECT_LE(split(text, '\n').size(), 24) << "one screen";
}

/// Of a combined log in which each visitor goes from the home page to the next.
Json advice_for(std::string_view version, std::string_view referrer, const std::vector<std::string>& agents) {
  std::string log;
  for (std::size_t i = 0; i < 500; ++i) {
    const auto add = [&](int second, std::string_view path, std::string_view from) {
      log += fmt::format(
          "10.0.{}.{} - - [01/Jan/2026:{:02}:{:02}:{:02} +0000] \"GET {} HTTP/{}\" 200 5001 \"{}\" "
          "\"Mozilla/5.0 {}\"\n",
          i / 250, i % 250, i / 60, i % 60, second, path, version, from, agents[i % agents.size()]);
    };
    add(0, "/", "-");
    add(10, "/next", referrer);
  }
  const Scratch scratch;
  return prefetchlab_json({"advise", scratch.write("log", log), "--access", "rtt=100ms,rate=1gbit", "--out",
                           scratch.path("out")});
}

TEST(AdviseForASite, CountsOnlyVisitorsWhoseBrowsersFollowTheRules) {
  const auto advice = advice_for("2.0", "https://a.test/", {"Chrome/140.0", "Firefox/140.0"});
  EXPECT_NEAR(advice["options"].at(advice["recommended"].get<std::size_t>())["page_latency_saved"], 50. / 460,
              0.002);
}

TEST(AdviseForASite, NeverRecommendsThePapersHints) {
  for (const auto& [referrer, agent, reason] :
       {std::tuple{"https://a.test/", "Firefox/140.0", "None of the log's browsers"},
        {"http://a.test/", "Chrome/140.0", "only over HTTPS"}}) {
    const auto advice = advice_for("1.1", referrer, {agent});
    EXPECT_TRUE(advice.at("recommended").is_null());
    EXPECT_THAT(advice["answer"].get<std::string>(), HasSubstr(reason));
    EXPECT_EQ(advice["options"][0]["technique"], "browser-hints");
    EXPECT_GT(advice["options"][0]["page_latency_saved"], 0.2);
  }
}

TEST(AdviseForASite, TakesHttp2UnlessTheLogSaysOtherwise) {
  const auto protocol = [](std::string_view version, std::string_view referrer) {
    const auto assumed = advice_for(version, referrer, {"Chrome/140.0"})["assumptions"][4];
    return fmt::format("{} ({})", assumed["value"].get<std::string>(), assumed["source"].get<std::string>());
  };
  EXPECT_EQ(protocol("2.0", "https://a.test/"), "HTTP/2 (log)");
  EXPECT_EQ(protocol("1.0", "https://a.test/"), "HTTP/2 (default)");
  EXPECT_EQ(protocol("1.1", "https://a.test/"), "HTTP/1.1 over TLS (log)");
  EXPECT_EQ(protocol("1.1", "http://a.test/"), "plain HTTP/1.1 (log)");
}

TEST_F(Advise, JudgesOnThePartThatChoseNothing) {
  add_visitors(500, [](int i) { return i < 350 ? "/next" : fmt::format("/own/{}", i); });
  const auto advice = prefetchlab_json(command());
  EXPECT_TRUE(advice.at("recommended").is_null());
  EXPECT_THAT(advice["answer"].get<std::string>(),
              AllOf(StartsWith("Do not prefetch"), HasSubstr("first page of a visit")));
}

TEST_F(Advise, HoldsItsBudgetWhereTheBestChoiceWouldOverrunIt) {
  Random random(1);
  add_visitors(500,
               [&](int i) { return i < 350 || random.chance(0.5) ? "/next" : fmt::format("/own/{}", i); });
  const auto with = [&](const std::string& budget) {
    return prefetchlab_json(
        command({"--scenario", "site", "--predictor", "ppm", "--predictor", "blend:budget=9%", "--technique",
                 "browser-hints", "--budget", budget}))["options"][0];
  };
  EXPECT_GT(with("50%")["traffic_increase"], 0.2);
  const auto option = with("10%");
  EXPECT_EQ(option["predictor"], "blend:budget=9%");
  EXPECT_LE(option.at("traffic_increase").get<double>(), 0.1);
}

TEST_F(Advise, SaysWhenLongerLifetimesWouldSaveMore) {
  for (int i = 0; i < 800; ++i)
    log.add(i * 600, fmt::format("c{}", i), fmt::format("/{}.html", i))
        .add(i * 600 + 1, fmt::format("c{}", i), "/site.css");
  const auto advice =
      prefetchlab_json(command({"--scenario", "office", "--ttl", "1m", "--predictor", "ppm"}));
  EXPECT_TRUE(advice.at("recommended").is_null());
  EXPECT_THAT(advice["answer"].get<std::string>(), HasSubstr("Longer lifetimes would save"));
  ASSERT_EQ(advice["options"][0]["technique"], "longer-lifetimes");
  EXPECT_NEAR(advice["options"][0]["page_latency_saved"], 1. / 3, 0.01);
}

TEST_F(Advise, BehindACdnTriesBrowsersToo) {
  add_visitors(500, [](int) { return "/next"; });
  const auto advice = prefetchlab_json(command({"--scenario", "cdn"}));
  // The cache holds both pages, and only the visitor's own link is left to hide.
  EXPECT_EQ(advice["options"].at(advice["recommended"].get<std::size_t>())["technique"], "speculation-rules");
  EXPECT_EQ(advice["options"].back()["technique"], "larger-cache");
}

TEST_F(Advise, JudgesBrowsersAlikeWhenTheCdnsOwnTechniquesAreLeftOut) {
  add_visitors(500, [](int i) { return i % 20 == 0 ? "/other" : "/next"; });
  const auto best_with = [&](std::vector<std::string> flags) {
    flags.insert(flags.end(), {"--scenario", "cdn"});
    const auto advice = prefetchlab_json(command(flags));
    return advice["options"].at(advice["recommended"].get<std::size_t>());
  };
  const auto of_all = best_with({});
  EXPECT_GT(of_all.at("traffic_increase"), 0);
  EXPECT_EQ(best_with({"--without", "proxy-prefetch", "--without", "refresh-ahead"}), of_all);
}

TEST_F(Advise, SaysWhenServingStaleDoesAsWellAsAnAgent) {
  for (int i = 0; i < 1000; ++i) log.add(i * 70, fmt::format("c{}", i), "/", 5001);
  const auto advice = prefetchlab_json(command({"--scenario", "cdn", "--ttl", "1m"}));
  EXPECT_TRUE(advice.at("recommended").is_null());
  EXPECT_THAT(advice["answer"].get<std::string>(), HasSubstr("one line of configuration does as well"));
  EXPECT_EQ(advice["baseline"]["misses"],
            (Json{{"first_request", 0}, {"expired", 300}, {"evicted", 0}, {"uncacheable", 0}}));

  // An office cannot serve other people's sites stale.
  const auto office = prefetchlab_json(command({"--scenario", "office", "--ttl", "1m"}));
  const auto& option = office["options"].at(office["recommended"].get<std::size_t>());
  EXPECT_EQ(option["technique"], "refresh-ahead");
  EXPECT_THAT(read_file(out / "deploy/INSTALL.txt"), HasSubstr(option["how"].get<std::string>()));
  EXPECT_EQ(read_file(out / "deploy/agent-nginx.conf"),
            read_file(source_file("changes/deploy/agent-nginx.conf")));
}

TEST_F(Advise, TimesNoVideoAsAPageAndSaysWhatToRunInstead) {
  const auto video =
      scratch.write("video", run_prefetchlab({"synth", "--workload", "video", "--requests", "20000"}).output);
  const auto advice = prefetchlab_json({"advise", video, "--scenario", "cdn", "--out", scratch.path("out")});
  EXPECT_THAT(advice["warnings"].at(0).get<std::string>(),
              AllOf(HasSubstr("downloads or videos"), HasSubstr("--predictor sequence")));
  EXPECT_LT(advice["reading"]["views"], 1000);
  const auto simulated =
      RunFolder::of({"simulate", video, "--scenario", "cdn", "--predictor", "sequence"}, scratch);
  EXPECT_GT(simulated.arm(1).at("versus_baseline").at("latency_saved"), 0);
}

TEST_F(Advise, SaysHowMuchMoreLogItNeeds) {
  add_visitors(84, [](int) { return "/next"; });
  auto arguments = command();
  arguments.emplace_back("--confirm");
  const auto advice = prefetchlab_json(arguments);
  // 51 pages are judged, and 200 are needed. The log has 13 h 50 min.
  EXPECT_THAT(advice["answer"].get<std::string>(),
              AllOf(HasSubstr("about 4 times as much log, which is 41 h 30 min more"), Not(HasSubstr("%"))));
  EXPECT_TRUE(advice.at("options").empty());
  EXPECT_TRUE(advice.at("confirmed").is_null());
}

TEST_F(Advise, GivesNoFigureThatOneVisitorDecides) {
  for (int i = 0; i < 800; ++i) {
    const auto client = fmt::format("c{}", i);
    log.add(i * 600, client, i % 150 == 0 || i < 9 ? "/films" : "/");
    if (i % 150 == 0 || i < 9) log.add(i * 600 + 100, client, "/film", 40'000'001);
  }
  // Without --role and --safe, so large an answer is a download.
  const auto advice =
      prefetchlab_json(command({"--scenario", "site", "--predictor", "ppm", "--chromium-share", "1", "--safe",
                                "/film", "--role", "page=/film"}));
  EXPECT_THAT(advice["answer"].get<std::string>(),
              AllOf(HasSubstr("which visitors came"), Not(HasSubstr("%"))));
}

TEST_F(Advise, HasVerifyExpectHttp2IfTheAnswerNamesIt) {
  add_visitors(500, [](int) { return "/next"; });
  for (int i = 0; i < 500; ++i) {
    for (int image = 0; image < 30; ++image)
      log.add(i * 600 + 1, fmt::format("c{}", i), fmt::format("/{}.gif", image));
  }
  const auto advice =
      prefetchlab_json(command({"--scenario", "site", "--protocol", "tls", "--chromium-share", "1"}));
  EXPECT_THAT(advice["answer"].get<std::string>(), HasSubstr("HTTP/2 would save"));
  EXPECT_EQ(Json::parse(read_file(out / "deploy/manifest.json"))["advises_http2"], true);
}

TEST_F(Advise, GivesASureSavingWhilePrefetchingIsStillOpen) {
  for (int i = 0; i < 800; ++i) {
    const auto client = fmt::format("c{}", i);
    log.add(i * 600, client, i % 150 == 0 || i < 9 ? "/films" : "/");
    // Over HTTP/1.1, these wait for six connections.
    for (int image = 0; image < 30; ++image) log.add(i * 600 + 1, client, fmt::format("/{}.png", image));
    if (i % 150 == 0 || i < 9) log.add(i * 600 + 100, client, "/film", 40'000'001);
  }
  const auto advice =
      prefetchlab_json(command({"--scenario", "site", "--protocol", "tls", "--predictor", "ppm:objects=pages",
                                "--chromium-share", "1", "--safe", "/film", "--role", "page=/film"}));
  EXPECT_THAT(
      advice.at("answer").get<std::string>(),
      AllOf(StartsWith("HTTP/2 would save"), HasSubstr("still open"), HasSubstr("which visitors came")));
  EXPECT_TRUE(advice.at("recommended").is_null());
  EXPECT_GE(advice.at("evidence").at("times_as_much_needed"), 2);
  ASSERT_FALSE(advice.at("options").empty());
  for (const auto& option : advice["options"]) EXPECT_TRUE(option.at("predictor").is_null());
}

TEST_F(Advise, JudgesAllOptionsOfACdnAgainstOneBaseline) {
  // Each visitor's second request for the logo shows that the browser did not keep it.
  for (int i = 0; i < 500; ++i) {
    const auto client = fmt::format("c{}", i);
    log.add(i * 600, client, "/").add(i * 600 + 1, client, "/logo.png", 90'001);
    log.add(i * 600 + 10, client, "/next").add(i * 600 + 11, client, "/logo.png", 90'001);
  }
  const auto advice =
      prefetchlab_json(command({"--scenario", "cdn", "--ttl", "5m", "--chromium-share", "1"}));
  const double baseline = advice.at("baseline").at("page_latency_ms").at("mean");
  std::set<std::string> saving;
  for (const auto& option : advice.at("options")) {
    const double share = option.at("page_latency_saved");
    EXPECT_NEAR(option.at("page_latency_saved_ms"), share * baseline, 0.001) << option["technique"];
    if (share > 0.01) saving.insert(option["technique"]);
  }
  EXPECT_THAT(saving, testing::IsSupersetOf({"speculation-rules", "proxy-prefetch"}));

  const auto prerendering = prefetchlab_json(
      command({"--scenario", "cdn", "--ttl", "5m", "--chromium-share", "1", "--speculate", "prerender"}));
  EXPECT_EQ(prerendering.at("baseline"), advice.at("baseline"));
  const auto prerenders = [](const Json& option) { return option.at("prerenders").get<bool>(); };
  EXPECT_EQ(std::ranges::count_if(prerendering.at("options"), prerenders), 1);
}

TEST_F(Advise, HasAReportThatOpensWithTheAnswerAndKeepsTheLogsTextAsText) {
  NEEDS(report::missing_browser());
  static constexpr auto markup = "/</script><img/src=x/onerror=window['injected']=1>";
  add_visitors(500, [&](int) { return markup; });
  const auto advice = prefetchlab_json(command({"--scenario", "site", "--technique", "browser-hints"}));
  const auto stored = scratch.path("stored.html");
  ASSERT_EQ(run_prefetchlab({"report", source_file("tests/fixtures/advice-v1"), "--out", stored}).status, 0);
  const auto pages = report::browser_script("open_reports.py", {out / "report.html", stored});
  for (const auto& page : pages) {
    for (const auto& state : page) report::expect_sound_page(state);
    EXPECT_THAT(page["desktop"]["text"].get<std::string>(),
                AllOf(HasSubstr("The pages that gain most"), HasSubstr("One view of")));
  }
  EXPECT_THAT(pages[0]["desktop"]["text"].get<std::string>(),
              AllOf(HasSubstr(advice["answer"].get<std::string>()), HasSubstr(markup)));
  EXPECT_THAT(pages[1]["desktop"]["text"].get<std::string>(), HasSubstr("In a valid live run"));
}

TEST(AdviseOnRealLogs, PicksTheirScenariosAndKeepsItsBudget) {
  for (const auto& [name, scenario] :
       {std::pair{"portal-feb24", "site"}, {"charity-2020", "site"}, {"bu-feb95", "office"}}) {
    const auto log = fmt::format("traces/{}.log.gz", name);
    NEEDS(missing_data(log));
    const Scratch scratch;
    const auto advice = prefetchlab_json({"advise", data_file(log), "--out", scratch.path("out")});
    EXPECT_EQ(advice["scenario"], scenario);
    // Its visitors speak HTTP/1.1, but the answer names its photographs, so verify is not to expect HTTP/2.
    if (name == std::string("portal-feb24")) {
      EXPECT_THAT(advice["answer"].get<std::string>(), HasSubstr("Smaller images would save"));
      EXPECT_EQ(Json::parse(read_file(scratch.path("out/deploy/manifest.json")))["advises_http2"], false);
    }
    ASSERT_FALSE(advice.at("options").empty()) << name;
    for (const auto& option : advice["options"]) {
      EXPECT_LE(option.at("traffic_increase").get<double>(), 0.1) << name;
      EXPECT_TRUE(option["recommendable"] == false ||
                  option["page_latency_saved"] <= advice["bound"]["page_latency_saved"])
          << name;
    }
  }
}

TEST(GeneratedSite, HasPeopleMachinesAndVersionedAssets) {
  const Scratch scratch;
  const auto text = run_prefetchlab({"synth", "--workload", "site", "--requests", "5000"}).output;
  const auto survey = prefetchlab_json({"inspect", scratch.write("log", text)});
  EXPECT_EQ(survey["requests"], 5000);
  EXPECT_EQ(survey["synthetic"], true);
  // The generator's machines have the addresses for documentation.
  const auto machines = std::ranges::count_if(split(text, '\n'), [](auto line) {
    return line.starts_with("192.0.2.") || line.starts_with("198.51.100.");
  });
  EXPECT_GT(machines, 300);
  EXPECT_EQ(survey["audience"]["machines"]["requests"], machines);
  EXPECT_THAT(text, HasSubstr(".css?v="));
}

}  // namespace
}  // namespace prefetchlab::advice
