#include <gmock/gmock.h>

#include "tests/support/browser_log.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::changes {
namespace {

using testing::HasSubstr;

/// The round trip is 100 ms, and bytes and the browser's own work take next to no time.
class Repairs : public testing::Test {
 protected:
  /// Twenty visitors, a minute apart.
  void add_visits(const std::function<void(int)>& visit, const std::string& agent = BrowserLog::desktop) {
    for (int i = 0; i < 20; ++i) {
      log.visitor(i, i * 60, agent);
      visit(i);
    }
  }

  std::vector<std::string> command(const std::string& change,
                                   const std::string& from = BrowserLog::start) const {
    return {
        "simulate", log.write(scratch),     "--scenario", "site", "--protocol", "h2",  "--browser-work", "0",
        "--access", "rtt=100ms,rate=1gbit", "--from",     from,   "--change",   change};
  }

  /// The milliseconds that a change takes off the mean page.
  double saved_by(const std::string& change, const std::string& from = BrowserLog::start) {
    const auto run = RunFolder::of(command(change, from), scratch);
    arm = run.arm(1);
    return run.arm(0)["page_latency_ms"]["mean"].get<double>() - arm["page_latency_ms"]["mean"].get<double>();
  }

  Scratch scratch;
  BrowserLog log;
  Json arm;
};

TEST_F(Repairs, SpareTheWaitForAMissingObjectButNotForAnIconOrAnAccident) {
  add_visits([&](int i) {
    log.page("/", 1000).object("/site.css", 1000).wait(5).page("/a", 1000).object("/gone.css", 150, "", 404);
    log.object("/favicon.ico", 150, "", 404).wait(5).page("/b", 1000);
    if (i < 3) log.object("/rare.css", 150, "", 404);
  });
  EXPECT_NEAR(saved_by("fix-missing"), 100. / 3, 0.5);
  EXPECT_EQ(arm["requests"], 20 * 5 + 3);
  EXPECT_FALSE(arm["intervals"]["page_latency_saved"]["low"].is_null());
}

TEST_F(Repairs, RemoveARedirectOfTheSitesOwnLink) {
  add_visits([&](int) {
    log.page("/", 1000).object("/site.css", 1000).wait(5).object("/team/", 100, "", 308).page("/team", 1000);
  });
  EXPECT_NEAR(saved_by("remove-redirects"), 50, 0.5);
  EXPECT_EQ(arm["pages"], 40);
}

TEST_F(Repairs, KeepRedirectsThatChooseOrActOrComeFromElsewhere) {
  add_visits([&](int i) {
    // From plain HTTP, which this log does not tell from HTTPS.
    log.object("/", 100, "", 301).page("/", 1000).object("/site.css", 1000);
    log.wait(5).object("/shop", 100, "", 302).page(i % 2 == 0 ? "/en/shop" : "/de/shop", 1000);
    log.wait(5).object("/members", 100, "", 302).page("/login", 1000);
    if (i % 4 == 0) {
      log.wait(5).object("/news", 100, "", 302).page("/de/news", 1000);
    } else {
      log.wait(5).page("/news", 1000);
    }
  });
  EXPECT_EQ(saved_by("remove-redirects"), 0);
}

TEST_F(Repairs, LetBrowsersKeepAFileWhoseQueryAloneChanges) {
  add_visits([&](int i) {
    for (int view = 0; view < 2; ++view)
      log.page(fmt::format("/{}", view), 1000)
          .object(fmt::format("/app.js?t={}", 2 * i + view), 3001)
          .wait(5);
  });
  EXPECT_NEAR(saved_by("stable-urls"), 50, 0.5);
}

TEST_F(Repairs, KeepQueriesThatChangeTheAnswerOrCarryAMessage) {
  add_visits([&](int i) {
    for (int view = 0; view < 2; ++view) {
      const int number = 2 * i + view;
      log.page(fmt::format("/{}", view), 1000)
          .object(fmt::format("/chart.png?day={}", number), 3001 + number / 2);
      log.object(fmt::format("/pixel.gif?event={}", number), 43).wait(5);
    }
  });
  EXPECT_EQ(saved_by("stable-urls"), 0);
}

TEST_F(Repairs, CacheASlowPageForItsLifetimeButNoPersonalOne) {
  log.tail = " urt=0.500";
  add_visits([&](int i) {
    log.page("/", 1000)
        .object("/site.css", 1000)
        .wait(5)
        .page("/account", 1000)
        .wait(5)
        .page("/news", 1000 + 37 * i);
  });
  // Of the home page's views, every fifth makes the page anew.
  EXPECT_NEAR(saved_by("page-cache:for=270s"), 500 * 0.8 / 3, 0.5);
  EXPECT_EQ(arm["evidence"], "assumed");
}

TEST_F(Repairs, PutACdnNearerWithoutLettingItKeepPages) {
  add_visits([&](int) { log.page("/", 1000).object("/site.css", 1000); });
  // Two handshakes and the style sheet are nearer. The first visitor waits for a connection to the origin and
  // for the style sheet, and the proxy takes 0.7 ms over each answer.
  EXPECT_NEAR(saved_by("cdn:nearer=40ms"), 3 * 40 - 2 * 40. / 20 - 1.4, 3);
  EXPECT_EQ(arm["origin"]["requests"], 21);
}

TEST_F(Repairs, ShareOneCopyOfAPageBetweenItsTrackedUrls) {
  add_visits([&](int i) { log.page(fmt::format("/?gclid={}", i), 1000).object("/site.css", 1000); });
  const auto run = RunFolder::of({"simulate", log.write(scratch), "--scenario", "cdn", "--from",
                                  BrowserLog::start, "--change", "ignore-tracking"},
                                 scratch);
  EXPECT_EQ(run.arm(0)["origin"]["requests"], 21);
  EXPECT_EQ(run.arm(1)["origin"]["requests"], 2);
}

TEST_F(Repairs, KeepVersionedFilesLongerThanPlainOnes) {
  for (int day = 0; day <= 10; day += 10) {
    for (int i = 0; i < 20; ++i) {
      log.visitor(i, day * 86'400 + i * 60).page("/", 1000);
      for (const auto* file : {"/app.js?v=3", "/site.3f9a0c1e.css", "/photo-20240101.jpg"})
        log.object(file, day == 0 ? 1000 : 0, "", day == 0 ? 200 : 304);
    }
  }
  saved_by("longer-lifetimes:for=7d,versioned=365d");
  EXPECT_EQ(arm["outcomes"]["hit"], 40);
  saved_by("longer-lifetimes:for=7d");
  EXPECT_EQ(arm["outcomes"]["hit"], 0);
}

class DocumentRules : public Repairs {
 protected:
  /// The second half is measured.
  static constexpr auto half = "2024-01-01T12:10:00Z";
  void add_clicks_on(const std::string& link, const std::string& agent = BrowserLog::desktop) {
    add_visits([&](int) { log.page("/", 1000).object("/site.css", 1000).wait(10).page(link, 1000); }, agent);
  }
};

TEST_F(DocumentRules, SaveTheTimeFromThePressToTheClick) {
  add_clicks_on("/next");
  EXPECT_NEAR(saved_by("document-rules:eagerness=conservative", half), 80. / 2, 0.5);
  EXPECT_EQ(arm["outcomes"]["prefetch_late"], 10);
  EXPECT_EQ(arm["evidence"], "assumed");
  EXPECT_NEAR(saved_by("document-rules:eagerness=conservative,lead=0.5", half), 40. / 2, 0.5);
}

TEST_F(DocumentRules, SaveTheTimeFromATouch) {
  add_clicks_on("/next", BrowserLog::phone);
  EXPECT_NEAR(saved_by("document-rules:eagerness=conservative", half), 90. / 2, 0.5);
}

TEST_F(DocumentRules, FetchAtOnceWhatIsNearlyCertain) {
  add_clicks_on("/next");
  EXPECT_NEAR(saved_by("document-rules", half), 100. / 2, 0.5);
  EXPECT_EQ(arm["outcomes"]["prefetch_hit"], 10);
}

TEST_F(DocumentRules, CoverAPageThatIsNewerThanWhatTheyLearnedFrom) {
  add_visits([&](int i) {
    log.page("/", 1000).object("/site.css", 1000).wait(10).page(fmt::format("/story-{}", i), 1000);
  });
  EXPECT_NEAR(saved_by("document-rules", half), 80. / 2, 0.5);
}

TEST_F(DocumentRules, LeaveOutWhatMayBeUnsafe) {
  add_visits([&](int) {
    log.page("/", 1000).object("/site.css", 1000);
    for (const auto* link : {"/logout", "/search?q=1", "/items/7/pin", "/cart"})
      log.wait(10).page(link, 1000);
  });
  EXPECT_NEAR(saved_by("document-rules:eagerness=eager", half), 0, 0.1);
  EXPECT_EQ(arm["prefetches"]["issued"], 0);
}

TEST_F(DocumentRules, WasteThreeHoversForEachClickOfAMouse) {
  for (int i = 0; i < 400; ++i)
    log.visitor(i, i * 3)
        .page("/", 1000)
        .object("/site.css", 1000)
        .wait(5)
        .page(fmt::format("/{}.html", i % 200), 1000);
  saved_by("document-rules:eagerness=moderate", half);
  EXPECT_NEAR(arm["prefetches"]["issued"].get<double>() / arm["prefetches"]["used"].get<double>(), 4, 0.1);
}

TEST_F(DocumentRules, TakeTheTimesThatTheBeaconHasMeasured) {
  for (int i = 0; i < 400; ++i) {
    log.visitor(i, i * 3).page("/", 1000).object("/site.css", 1000).wait(5);
    log.object("/prefetchlab/seen.json?pointer=mouse&press=30&hover=260&passed=0", 2).page("/next", 1000);
  }
  EXPECT_NEAR(saved_by("document-rules:eagerness=conservative", half), 30. / 2, 0.5);
  EXPECT_NEAR(saved_by("document-rules:eagerness=moderate", half), 55. / 2, 3)
      << "30 ms, and a further 30 on average up to the round trip";
  EXPECT_EQ(arm["evidence"], "log");
}

TEST_F(DocumentRules, TakeTheHoversOfASiteThatPrefetchesAndAreNotAdvisedForIt) {
  for (int i = 0; i < 800; ++i) {
    log.visitor(i, i * 3).page("/", 1000).object("/site.css", 1000).wait(5);
    log.tail = " sec_purpose=prefetch";
    log.object("/passed-over", 1000).object("/passed-too", 1000).object("/next", 1000).wait(1).tail = "";
    log.object("/next.png", 1000, "/next");
  }
  saved_by("document-rules:eagerness=moderate", half);
  EXPECT_THAT(arm["evidence_detail"].get<std::string>(),
              HasSubstr("100% of a mouse's prefetches 920 ms sooner than that, and wastes 2 for"));
  const auto advice =
      prefetchlab_json({"advise", log.write(scratch), "--protocol", "h2", "--out", scratch.path("advice")});
  ASSERT_FALSE(advice["options"].empty());
  for (const auto& option : advice["options"]) EXPECT_NE(option["technique"], "document-rules");
}

TEST_F(DocumentRules, TakeNoPredictor) {
  add_clicks_on("/next");
  const auto result = run_prefetchlab({"simulate", log.write(scratch), "--scenario", "site", "--technique",
                                       "document-rules", "--predictor", "ppm"});
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.errors, HasSubstr("takes no predictor"));
}

}  // namespace
}  // namespace prefetchlab::changes
