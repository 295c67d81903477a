// Each property is tried on logs made from fixed seeds, so a failure repeats.

#include <algorithm>

#include "base/random.hpp"
#include "base/text.hpp"
#include "tests/trace/logs.hpp"
#include "trace/anonymize.hpp"
#include "trace/content.hpp"
#include "trace/pages.hpp"
#include "trace/synth/generator.hpp"
#include "trace/url.hpp"
#include "trace/write_log.hpp"

namespace prefetchlab::trace {
namespace {

std::string made_of(Random& random, const std::vector<std::string>& pieces, std::uint64_t most) {
  std::string text;
  for (auto count = 1 + random.below(most); count > 0; --count) text += pieces[random.below(pieces.size())];
  return text;
}

struct OddLog {
  std::string text;
  std::vector<std::string> rows;
};

/// Requests whose clients and paths are made of `pieces`, as `writer` writes them and as they should read.
OddLog odd_log(std::uint64_t seed, const LogWriter& writer, const std::vector<std::string>& pieces) {
  Random random(seed);
  OddLog log{std::string(writer.header)};
  auto time = parse_time("2024-02-29T23:59:00Z");
  for (int i = 0; i < 60; ++i) {
    time += random.below(3) * 1s;
    const auto client = made_of(random, pieces, 3) + "c";
    const bool tunnel = random.chance(0.1);
    const auto url = made_of(random, {"https://a.test", "https://b.test:81"}, 1) + "/" +
                     (tunnel ? "" : made_of(random, pieces, 8) + "e");
    const LogEntry entry{.time = time,
                         .elapsed = random.below(5000) * 1ms,
                         .client = client,
                         .method = tunnel ? "CONNECT" : "GET",
                         .target = url,
                         .status = static_cast<std::uint16_t>(200 + random.below(300)),
                         .bytes = random.below(1ULL << 40)};
    log.text += writer.line(entry);
    log.rows.push_back(fmt::format("{} {} {} {} {} {}", format_time(time), client, entry.method, url,
                                   entry.status, entry.bytes));
  }
  return log;
}

std::vector<std::string> odd_pieces(std::string_view format) {
  std::vector<std::string> pieces{"a", "/", "?", "#", "%20", ",",     ";",    "|",        "=",
                                  "-", "[", "]", "{", "\\",  "\\x41", ".gif", "/cgi-bin/"};
  // Each format escapes what it cannot hold, and only the Common Log Format has a way back.
  if (format != "squid") pieces.insert(pieces.end(), {"\"", "b c", "\" 200 1 x", "\xc3\xa9"});
  if (format == "clf") pieces.insert(pieces.end(), {" ", "\n", "\xe9", std::string(1, '\0')});
  return pieces;
}

TEST(LogProperties, WhatIsWrittenReadsBack) {
  ASSERT_FALSE(log_writers().empty());
  for (const auto& writer : log_writers()) {
    for (std::uint64_t seed = 0; seed < 25; ++seed) {
      const auto log = odd_log(seed, writer, odd_pieces(writer.name));
      EXPECT_EQ(rows_of(read_text(log.text)), log.rows) << writer.name << ", seed " << seed;
    }
  }
}

TEST(LogProperties, EveryByteStaysWithinItsLineAndField) {
  std::vector<std::string> bytes;
  bytes.reserve(256);
  for (int byte = 0; byte < 256; ++byte) bytes.emplace_back(1, static_cast<char>(byte));
  for (const auto& writer : log_writers()) {
    for (std::uint64_t seed = 0; seed < 10; ++seed) {
      const auto log = odd_log(seed, writer, bytes);
      EXPECT_EQ(read_text(log.text).requests.size(), log.rows.size()) << writer.name << ", seed " << seed;
      for (const auto line : split(log.text, '\n')) EXPECT_EQ(printable(line), line);
    }
  }
}

TEST(LogProperties, DamageToSomeLinesLeavesTheOthersAndTheBooksBalanced) {
  for (const auto& writer : log_writers()) {
    for (std::uint64_t seed = 0; seed < 25; ++seed) {
      const auto log = odd_log(seed, writer, {"a", "b", "/"});
      Random random(seed);
      std::string damaged(writer.header);
      std::vector<std::string> intact;
      auto rest = std::string_view(log.text).substr(writer.header.size());
      for (const auto& row : log.rows) {
        std::string line(take_until(rest, '\n'));
        if (random.chance(0.2)) {
          line.replace(random.below(line.size()), random.below(20),
                       made_of(random, {"", " ", "\"", "\xff", "9", ","}, 2));
        } else {
          intact.push_back(row);
        }
        damaged += line + "\n";
      }
      const auto trace = read_text(damaged);
      EXPECT_EQ(trace.lines, std::ranges::count(damaged, '\n')) << writer.name << ", seed " << seed;
      const auto rows = rows_of(trace);
      for (const auto& row : intact)
        EXPECT_EQ(std::ranges::count(rows, row), 1) << writer.name << ", seed " << seed;
    }
  }
}

TEST(LogProperties, AnonymizingKeepsWhatAnExperimentSees) {
  for (std::uint64_t seed = 0; seed < 25; ++seed) {
    const auto log = odd_log(seed, find_log_writer("clf"),
                             {"secret", "/", "?", ".gif", ".html", ".secret", "/cgi-bin/", "#"});
    const auto before = read_text(log.text);
    auto after = read_text(log.text);
    anonymize(after);
    ASSERT_EQ(after.requests.size(), log.rows.size());
    EXPECT_EQ(after.urls.size(), before.urls.size());
    EXPECT_EQ(after.clients.size(), before.clients.size());
    EXPECT_EQ(pages_of(after), pages_of(before));
    EXPECT_THAT(rows_of(after), Not(Contains(testing::ContainsRegex("secret|[ab]\\.test"))));
    for (std::size_t i = 0; i < before.requests.size(); ++i) {
      const auto url = before.url(before.requests[i]);
      EXPECT_EQ(site::CacheRules().may_be_shared(after.url(after.requests[i])),
                site::CacheRules().may_be_shared(url))
          << url;
      EXPECT_EQ(guess_content_type(after.url(after.requests[i])), guess_content_type(url)) << url;
    }
  }
}

std::string generated(const SynthSettings& settings) {
  std::string log;
  generate_log(settings, [&](const LogEntry& entry) { log += find_log_writer("squid").line(entry); });
  return log;
}

TEST(Generator, RepeatsForASeedAndKeepsToItsSettings) {
  SynthSettings settings{.requests = 5000, .clients = 20, .sites = 7, .start = parse_time("2020-05-05")};
  const auto log = generated(settings);
  EXPECT_EQ(generated(settings), log);
  const auto trace = read_text(log);
  EXPECT_EQ(trace.requests.size(), 5000);
  EXPECT_EQ(trace.clients.size(), 20);
  EXPECT_GE(trace.requests.front().time, settings.start);
  EXPECT_THAT(urls_of(trace), testing::Each(testing::ContainsRegex("^http://site[1-7]\\.synthetic\\.test/")));
  EXPECT_TRUE(is_synthetic(trace));
  EXPECT_FALSE(is_synthetic(read_text(clf("a", 0, "/"))));
  settings.seed = 2;
  EXPECT_NE(generated(settings), log);
}

TEST(Generator, MakesPagesInOrderWithSteadyAndHeavyTailedSizes) {
  std::map<std::string, std::uint64_t> size_of;
  std::vector<std::uint64_t> sizes;
  TraceTime previous;
  std::size_t embedded = 0;
  generate_log({.requests = 20'000}, [&](const LogEntry& entry) {
    EXPECT_GE(entry.time, std::exchange(previous, entry.time));
    EXPECT_EQ(size_of.try_emplace(std::string(entry.target), entry.bytes).first->second, entry.bytes);
    sizes.push_back(entry.bytes);
    embedded += entry.referrer.empty() ? 0 : 1;
  });
  std::ranges::sort(sizes);
  EXPECT_GT(sizes.back(), 50 * sizes[sizes.size() / 2]);
  const auto pages = pages_of(read_text(generated({.requests = 20'000})));
  std::size_t found = 0;
  for (std::size_t i = 0; i < pages.size(); ++i) found += std::cmp_equal(pages[i], i) ? 0 : 1;
  EXPECT_GT(embedded, 0);
  EXPECT_NEAR(found, embedded, embedded / 100.0);
}

}  // namespace
}  // namespace prefetchlab::trace
