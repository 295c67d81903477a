// An agent that meets many times the names that fit in --names-memory.

#include <gmock/gmock.h>

#include "base/text.hpp"
#include "prefetch-agent/standalone/name_table.hpp"
#include "tests/prefetch-agent/agent_setup.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::agent {
namespace {

using testing::HasSubstr;
using testing::Not;

/// For about 180 names.
constexpr std::uint64_t small_names_memory = 40 << 10;

/// Numbers would be taken for a sequence.
std::string word_for(int number) {
  std::string word;
  for (int letters = 0; letters < 4; ++letters, number /= 26) word += static_cast<char>('a' + number % 26);
  return word;
}

class Forgetting : public testing::Test, public AgentUnderTest {
 protected:
  static Flags small(Flags flags = {}) {
    flags.insert({"names-memory", {fmt::format("{}B", small_names_memory)}});
    return flags;
  }

  /// What a dry run prints meanwhile.
  static std::string output_of(const std::function<void()>& action) {
    testing::internal::CaptureStdout();
    action();
    return testing::internal::GetCapturedStdout();
  }

  std::string prefetched_after(const std::string& client, const Lines& urls) {
    return output_of([&] { visit(client, urls); });
  }

  /// Each is a new client, who asks for two new URLs.
  void add_strangers(int count) {
    for (; count > 0; --count) {
      const auto word = word_for(++strangers);
      visit(word, {"http://b.test/" + word + "/in", "http://b.test/" + word + "/out"});
      ASSERT_LE(agent->counts().names_bytes, small_names_memory);
    }
  }

  int strangers = 0;
  Scratch scratch;
  std::string file = scratch.path("model");
};

class EveryPredictor : public Forgetting, public testing::WithParamInterface<std::string> {
 protected:
  /// In a session of her own, ann goes through the two pages of a folder. Returns what the first brings.
  std::string browse(const std::string& folder) {
    clock.advance(2s);
    const auto first = prefetched_after("ann", {folder + "/1.html"});
    prefetched_after("ann", {folder + "/2.html"});
    return first;
  }
};

TEST_P(EveryPredictor, KeepsWhatIsInUseAndGoesOnLearningInABoundedModel) {
  auto flags = small({{"ttl", {"1s"}}});
  auto spec = GetParam() + ":threshold=0,session_idle=1s";
  if (GetParam() == "blend") spec += ",budget=1000%,requests=1000%";
  if (GetParam() == "external") {
    NEEDS(missing_program("python3"));
    spec += ",command=python3 " + source_file("testbed/external/markov.py");
  } else {
    flags["model"] = {file};
  }
  flags["predictor"] = {spec};
  start(flags);
  // The strangers come first, so that the ids of the popular URLs have to change.
  output_of([&] { add_strangers(30); });
  for (int round = 0; round < 8; ++round) browse("/popular");
  std::vector<std::uint64_t> nodes, sizes;
  for (int round = 0; round < 20; ++round) {
    output_of([&] { add_strangers(30); });
    EXPECT_THAT(browse("/popular"), HasSubstr("/popular/2.html")) << round;
    nodes.push_back(agent->counts().model.nodes);
    agent->save_model();
    sizes.push_back(flags.contains("model") ? std::filesystem::file_size(file) : 0);
  }
  EXPECT_GT(agent->counts().names_forgotten, 9 * 180);
  EXPECT_EQ(agent->counts().lines[AgentCounts::no_room], 0);
  // Without forgetting, the second half of the run would double these.
  for (const std::span figures : {std::span(nodes), std::span(sizes)})
    EXPECT_LE(std::ranges::max(figures.last(10)), std::ranges::max(figures.first(10)) * 5 / 4);
  for (int round = 0; round < 8; ++round) browse("/new");
  EXPECT_THAT(browse("/new"), HasSubstr("/new/2.html"));

  if (!flags.contains("model")) return;
  agent->save_model();
  start(flags);
  EXPECT_THAT(browse("/popular") + browse("/popular"), HasSubstr("/popular/2.html"));
}

std::vector<std::string> predicting_types() {
  std::vector<std::string> names;
  for (const auto& type : predictor_types()) {
    if (!type.is_bound && !type.only_refreshes) names.emplace_back(type.name);
  }
  return names;
}

INSTANTIATE_TEST_SUITE_P(Forgetting, EveryPredictor, testing::ValuesIn(predicting_types()), [](auto test) {
  std::ranges::replace(test.param, '-', '_');
  return test.param;
});

TEST_F(Forgetting, GoesOnRefreshingForAClientWhoIsForgotten) {
  start(small({{"predictor", {"refresh-ahead"}}, {"ttl", {"10s"}}}));
  output_of([&] {
    add_strangers(30);
    for (int round = 0; round < 10; ++round) {
      clock.advance(11s);
      visit("reader" + word_for(round), {"/popular"});
    }
    // Requests that are broken off keep the URL known, and are no use of its copy.
    for (int round = 0; round < 30; ++round) {
      add_strangers(5);
      visit("crawler", {"/popular"}, 499);
    }
  });
  EXPECT_EQ(output_of([&] { clock.advance(10s); }), "dry_run - 100 http://a.test/popular\n");
}

TEST_F(Forgetting, PassesNoSafetyRecordOnToAnotherUrl) {
  start(small({{"min-people", {"3"}}}));
  // Every URL here is safe but for the two below, so a record that strayed to those would let them pass.
  const auto add_safe_urls = [&](int count) {
    for (; count > 0; --count) {
      const auto url = "/" + word_for(++strangers);
      for (int person = 0; person < 3; ++person) visit(word_for(strangers) + word_for(person), {url});
    }
  };
  add_safe_urls(100);
  for (const auto* person : {"bob", "cid", "dan"}) visit(person, {"/from", "/safe", "/from", "/detour"});
  for (const auto* person : {"bob", "cid", "dan"}) visit(person, {"/detour"}, 302);
  for (int round = 0; round < 8; ++round) {
    prefetched_after("bob", {"/from", "/safe", "/from", "/detour", "/from", "/lonely"});
    visit("bob", {"/detour"}, 302);
    add_safe_urls(40);
    EXPECT_EQ(prefetched_after("eve" + word_for(round), {"/from"}), "dry_run - 100 http://a.test/safe\n");
  }
}

TEST_F(Forgetting, CountsAPersonWhoComesBackOnce) {
  start(small({{"min-people", {"2"}}}));
  for (int round = 0; round < 4; ++round) {
    visit("ann", {"/from", "/hers"});
    // Clients who ask for more push her out, while a crawler's visits keep the URLs.
    for (int others = 0; others < 200; ++others) {
      visit(word_for(++strangers), Lines(3, "/other"));
      for (const auto* url : {"/from", "/hers"}) visit("crawler", {url}, 499);
    }
  }
  EXPECT_EQ(prefetched_after("bob", {"/from", "/hers"}), "");
  EXPECT_THAT(prefetched_after("cid", {"/from"}), HasSubstr("/hers"));
}

TEST_F(Forgetting, KeepsItsPictureOfTheCache) {
  start(small({{"ttl", {"1h"}}}));
  add_strangers(30);
  for (int round = 0; round < 20; ++round) visit("ann", {"/from", "/cached"});
  // A 304 leaves no copy.
  for (int round = 0; round < 20; ++round) visit("reader" + word_for(round), {"/absent"}, 304);
  add_strangers(60);
  ASSERT_GT(agent->counts().names_forgotten, 0);
  visit("cid", {"/from"});
  visit("cid", {"/absent"}, 304);
  EXPECT_EQ(prefetched_after("dan", {"/from"}), "dry_run - 0 http://a.test/absent\n");
}

TEST_F(Forgetting, TakesTheAnswerToAPrefetchThatWasUnderWay) {
  start_sending(small({{"prefetch-concurrency", {"1"}}}));
  add_strangers(30);
  visit("ann", {"/from", "/first"});
  visit("bob", {"/from"});
  visit("bob", {"/second"});
  visit("cid", {"/from"});
  ASSERT_EQ(agent->counts().issued, 1);
  add_strangers(300);
  proxy.script.push_back({"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok"});
  EXPECT_EQ(output_of([&] { await_answers(SiteAnswer::fetched, 1); }), "fetched 200 2 http://a.test/first\n");
  EXPECT_EQ(agent->counts().issued, 1) << "the one that waited was forgotten";
  agent->on_line(squid_line("127.0.0.1", "http://a.test/first"));
  agent->on_line("1704103200.000 0 dan TCP_HIT/200 100 GET http://a.test/first - HIER_NONE/- -");
  EXPECT_EQ(agent->counts().uses.used, 1);
}

TEST_F(Forgetting, KeepsTheMostUsedOfAModelThatIsTooLarge) {
  std::string log;
  const auto add = [&](int client, const std::string& folder) {
    for (const auto* page : {"/in", "/out"})
      log += squid_line(word_for(client), "http://a.test/" + folder + page);
  };
  for (int client = 0; client < 1000; ++client)
    add(client, client >= 100 && client < 110 ? "popular" : word_for(client));
  prefetchlab_json({"predict", scratch.write("log", log), "--predictor", "ppm:order=1", "--save", file});
  const auto size = std::filesystem::file_size(file);
  start(small({{"model", {file}}}));
  EXPECT_LE(agent->counts().names_bytes, small_names_memory);
  EXPECT_EQ(prefetched_after("ann", {"/popular/in"}), "dry_run - 0 http://a.test/popular/out\n");
  EXPECT_EQ(prefetched_after("bob", {"/" + word_for(1) + "/in"}), "");
  visit("cid", {"/from", "/to"});
  EXPECT_THAT(prefetched_after("dan", {"/from"}), HasSubstr("/to"));
  agent->save_model();
  EXPECT_LT(std::filesystem::file_size(file), size / 5);
  EXPECT_EQ(std::filesystem::file_size(file + ".whole"), size);
}

TEST_F(Forgetting, GoesOnGuessing) {
  start(small({{"predictor", {"sequence"}}, {"allow-guesses", {"true"}}}));
  for (int segment = 1; segment < 1000; ++segment) {
    const auto output = prefetched_after("ann", {fmt::format("/video/{}.ts", segment)});
    ASSERT_LE(agent->counts().names_bytes, small_names_memory);
    if (contains(output, fmt::format("/video/{}.ts", segment + 1))) ++strangers;
  }
  EXPECT_GT(strangers, 950);
}

TEST_F(Forgetting, LeavesASitesUrlsToAStreamOfClients) {
  start(small());
  visit("ann", {"/rare", "/next"});
  for (int client = 0; client < 1000; ++client) prefetched_after(word_for(client), Lines(3, "/"));
  EXPECT_THAT(prefetched_after("bob", {"/rare"}), HasSubstr("/next"));
}

TEST_F(Forgetting, IgnoresARequestWhoseNamesCouldNeverFit) {
  start({{"names-memory", {"1KB"}}});
  visit("ann", {"/a", "/b", "/" + std::string(1000, 'x')});
  EXPECT_EQ(agent->counts().lines[AgentCounts::no_room], 1);
  EXPECT_THAT(prefetched_after("bob", {"/a"}), HasSubstr("/b"));
}

TEST(NameTable, KeepsTheNeededTheRecentAndThePopularUntilTheyFade) {
  NameTable table;
  const auto names = [&] {
    Lines all;
    for (std::uint32_t id = 0; id < table.names().size(); ++id) all.emplace_back(table.names()[id]);
    return all;
  };
  const auto room = 6 * NameTable::bytes_for("a");
  for (const auto* name : {"a", "b", "c", "d", "e", "f", "g", "h", "i"}) table.use(name, *name < 'f' ? 8 : 1);
  const auto ids = table.forget_down_to(room, std::vector<std::uint32_t>{5});
  EXPECT_EQ(names(), (Lines{"b", "c", "d", "e", "f", "i"}));
  EXPECT_EQ(ids(8), 5);
  EXPECT_EQ(table.bytes(), room);
  for (const auto* name : {"j", "k", "l", "m", "n", "o"}) table.use(name, 5);
  table.forget_down_to(room, {});
  EXPECT_THAT(names(), Not(testing::Contains("e")));
}

}  // namespace
}  // namespace prefetchlab::agent
