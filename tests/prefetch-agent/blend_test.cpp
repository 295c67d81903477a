#include <map>
#include <set>

#include "tests/prefetch-agent/browsing.hpp"

namespace prefetchlab::agent {
namespace {

struct Traffic {
  double bytes = 0;
  double requests = 0;
  double hits = 0;
};

/// Replays all but the first third through caches that are instant, and keep everything or nothing.
Traffic traffic_of(const Browsing& browsing, const std::string& spec, bool shared, bool keeps = true) {
  std::map<UrlId, double> sizes;
  for (const auto& access : browsing.accesses) sizes[access.url] = static_cast<double>(access.bytes);
  auto prefetcher = browsing.untrained(spec, {.shared_cache = shared});
  const auto window = browsing.accesses.size() / 3;
  for (const auto& access : std::span(browsing.accesses).first(window)) prefetcher.train(access);
  Traffic traffic;
  std::map<ClientId, std::set<UrlId>> caches;
  for (const auto& access : std::span(browsing.accesses).subspan(window)) {
    auto& cache = caches[shared ? 0 : access.client];
    const auto holds = [&](UrlId url) { return cache.contains(url); };
    const auto fetch = [&](UrlId url) {
      if (keeps) cache.insert(url);
      traffic.bytes += sizes[url];
      ++traffic.requests;
    };
    const bool missed = !holds(access.url);
    if (missed) fetch(access.url);
    traffic.hits += missed ? 0 : 1;
    for (const auto& candidate : prefetcher.observe(access, {missed, holds})) {
      EXPECT_FALSE(holds(candidate.url));
      fetch(candidate.url);
      prefetcher.note_prefetch(access.client, candidate.url,
                               static_cast<std::uint64_t>(sizes[candidate.url]));
      if (!shared) traffic.bytes += 24 + static_cast<double>(browsing.urls[candidate.url].size());
    }
  }
  return traffic;
}

TEST(Blend, PredictsTheSameWhenTheSessionsOfACrowdAreEndedEarly) {
  const auto own = random_browsing(1, 2000);
  const auto predictions = [&](bool as_many_clients) {
    auto browsing = random_browsing(1, 2000);
    // Between the halves come 60,000 sessions of which the predictor sees nothing. Only if each has a client
    // of its own do they make the prefetcher end old sessions.
    const auto crowd = browsing.urls.intern("Crowd");
    auto prefetcher = browsing.untrained("blend:objects=pages", {.shared_cache = false});
    const auto half = std::span(own.accesses).first(1000);
    for (const auto& access : half) prefetcher.train(access);
    auto time = half.back().time;
    for (int visit = 0; visit < 60'000; ++visit) {
      const auto client = browsing.clients.intern(as_many_clients ? std::to_string(visit) : "one");
      prefetcher.train({time += 1h, 1000, client, crowd, true});
    }
    std::vector<Predictions> all;
    for (auto access : std::span(own.accesses).subspan(1000)) {
      access.time += time - half.back().time + 1h;
      all.push_back(browsing.observe(prefetcher, access));
    }
    return all;
  };
  const auto apart = predictions(true);
  EXPECT_THAT(apart, testing::Contains(testing::Not(testing::IsEmpty())));
  EXPECT_EQ(apart, predictions(false));
}

/// Each visitor walks five pages of a site where every page has a few links, some more popular than others.
Browsing visitors(std::uint64_t pages) {
  Random random(1);
  Browsing browsing;
  for (int visitor = 0; visitor < 900; ++visitor) {
    browsing.clock += 2min;
    auto page = random.below(pages);
    for (int click = 0; click < 5; ++click) {
      browsing.add(std::to_string(visitor), fmt::format("H/{}", page), 2000 + mix(page) % 8000);
      page = mix(page, random.zipf(4)) % pages;
    }
  }
  return browsing;
}

TEST(Blend, SpendsEachBudgetAndNoMore) {
  const auto browsing = visitors(60);
  const auto baseline = traffic_of(browsing, "top:max=0", false);
  const auto by_bytes = traffic_of(browsing, "blend:budget=20%,requests=1000%", false);
  EXPECT_THAT(by_bytes.bytes / baseline.bytes, testing::AllOf(testing::Gt(1.15), testing::Le(1.2)));
  EXPECT_GT(by_bytes.hits, baseline.hits + 0.15 * baseline.requests);
  const auto by_requests = traffic_of(browsing, "blend:budget=1000%,requests=30%", false);
  EXPECT_THAT(by_requests.requests / baseline.requests, testing::AllOf(testing::Gt(1.25), testing::Le(1.3)));
  EXPECT_EQ(traffic_of(browsing, "blend:budget=0", false).requests, baseline.requests);
}

TEST(Blend, HoldsItsBudgetInASharedCache) {
  const auto browsing = visitors(1500);
  const auto baseline = traffic_of(browsing, "top:max=0", true);
  const auto blend = traffic_of(browsing, "blend:budget=5%", true);
  EXPECT_LE(blend.bytes / baseline.bytes, 1.05);
  EXPECT_GT(blend.hits, baseline.hits);
}

TEST(Blend, HoldsItsBudgetWhereNothingIsKept) {
  const auto browsing = visitors(60);
  for (const bool shared : {false, true}) {
    EXPECT_GT(traffic_of(browsing, "blend", shared, false).requests,
              traffic_of(browsing, "top:max=0", shared, false).requests)
        << "shared: " << shared;
    EXPECT_LE(traffic_of(browsing, "blend", shared, false).bytes /
                  traffic_of(browsing, "top:max=0", shared, false).bytes,
              1.1);
  }
}

TEST(Blend, LearnsWhatCountsAloneCannotTell) {
  // Half of the visitors load no images, which shows at their first page.
  Browsing browsing;
  for (int visitor = 0; visitor < 4000; ++visitor) {
    browsing.session(visitor % 2 == 0 ? "H1 I1 H2 I2" : "H1 H2", 1, std::to_string(visitor));
  }
  auto blend = browsing.trained("blend:budget=0", {.shared_cache = false});
  const auto chance_of_image = [&](std::string_view context) {
    const auto predictions = browsing.after(blend, context);
    return std::map(predictions.begin(), predictions.end()).at("I2");
  };
  EXPECT_GT(chance_of_image("H1 I1 H2"), 0.9);
  EXPECT_LT(chance_of_image("H1 H2"), 0.1);
}

TEST(Blend, GivesANewPageWhatFollowsPagesLikeIt) {
  Browsing browsing;
  for (int page = 0; page < 20; ++page)
    browsing.session(fmt::format("http://a.test/news/{}/show http://a.test/list", page), 1,
                     std::to_string(page));
  browsing.session("http://a.test/news/99/show").session("http://a.test/help/99/show");
  EXPECT_THAT(browsing.after("blend", "http://a.test/news/99/show"),
              testing::ElementsAre(testing::Key("http://a.test/list")));
  EXPECT_THAT(browsing.after("blend", "http://a.test/help/99/show"), testing::IsEmpty());
}

TEST(Blend, PredictsWhereNoCacheMayKeepThePages) {
  Browsing browsing;
  for (int visitor = 0; visitor < 50; ++visitor) browsing.session("I1 I2", 1, std::to_string(visitor));
  auto blend = browsing.trained("blend:budget=50%", {.freshness = {1min}});
  browsing.session("I1", 1, "new");
  EXPECT_THAT(browsing.observe(blend, browsing.accesses.back()), testing::ElementsAre(testing::Key("I2")));
}

TEST(Blend, TellsUnseenPagesApartThoughTheyBeginWithTheSameObject) {
  Browsing browsing;
  const auto view = [&](const std::string& client, const std::string& page, std::string_view objects) {
    const auto first = browsing.accesses.size();
    browsing.session(objects, 1, client);
    for (auto& access : std::span(browsing.accesses).subspan(first)) access.page = trace::mark_of_page(page);
  };
  for (int visitor = 0; visitor < 400; ++visitor) {
    // Each stands an hour after the last, so no copy is left.
    visitor % 2 == 0 ? view(std::to_string(visitor), "/cart", "I0 I1")
                     : view(std::to_string(visitor), "/account", "I0 I2");
  }
  auto blend = browsing.trained("blend:budget=50%", {.freshness = {1min}, .page_paced = true});
  for (const auto& [page, object] : {std::pair("/account", "I2"), {"/cart", "I1"}}) {
    view(page, page, "I0");
    EXPECT_THAT(browsing.observe(blend, browsing.accesses.back()),
                testing::ElementsAre(testing::Key(object)));
  }
}

TEST(Blend, SpendsItsBudgetOnWhatVisitorsWaitFor) {
  // After the first page, a third go on to another, and half start a download of the same size.
  Browsing browsing;
  for (int visitor = 0; visitor < 30'000; ++visitor) {
    const auto kind = visitor % 6;
    browsing.clock += 1min;
    browsing.add(std::to_string(visitor), "H1");
    if (kind < 5) browsing.add(std::to_string(visitor), kind < 2 ? "H2" : "Download");
    if (kind >= 2 && kind < 5) browsing.accesses.back().page = trace::in_no_view;
  }
  auto blend =
      browsing.trained("blend:budget=30%,requests=1000%,max=1", {.shared_cache = false, .page_paced = true});
  browsing.session("H1", 1, "new");
  EXPECT_THAT(browsing.observe(blend, browsing.accesses.back()), testing::ElementsAre(testing::Key("H2")));
}

TEST(Blend, RehearsesWithTheLifetimeThatItIsGiven) {
  // A shared cache that keeps copies for a year soon holds the whole site, which leaves nothing to weigh.
  auto browsing = visitors(60);
  const auto predictions = [&](Duration ttl) {
    auto blend = browsing.trained("blend", {.freshness = {ttl}});
    return browsing.after(blend, "H/1");
  };
  EXPECT_THAT(predictions(1min), testing::Not(testing::IsEmpty()));
  EXPECT_THAT(predictions(365 * 24h), testing::Not(testing::IsEmpty()));
  EXPECT_NE(predictions(1min), predictions(365 * 24h));
  EXPECT_EQ(predictions(300 * 24h), predictions(365 * 24h));
}

}  // namespace
}  // namespace prefetchlab::agent
