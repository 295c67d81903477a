#include "trace/reading_cache.hpp"

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>

#include "tests/support/browser_log.hpp"
#include "tests/support/program.hpp"
#include "trace/read_logs.hpp"

namespace prefetchlab::trace {
namespace {

namespace fs = std::filesystem;

class KeptReading : public testing::Test {
 protected:
  /// Returns whether the log had to be parsed.
  bool parses(const std::string& path) {
    bool parsed = false;
    trace = cache.trace_of({path}, {}, [&] {
      parsed = true;
      return read_logs({path});
    });
    return parsed;
  }

  std::vector<Path> entries() const { return {fs::directory_iterator(cache.folder), {}}; }

  Scratch scratch;
  ReadingCache cache{scratch.path("cache/logs"), 1 << 20, "settings", 0};
  std::string text =
      read_file(BrowserLog().visitor(1, 0).page("/a", 1111).object("/a.css", 50).write(scratch)) + "noise\n";
  std::string log = scratch.write("a.log", text);
  Trace trace;
};

TEST_F(KeptReading, GivesTheSameTraceWithoutParsingAndOnlyToItsOwner) {
  EXPECT_TRUE(parses(log));
  EXPECT_FALSE(parses(log));
  ASSERT_EQ(trace.requests.size(), 2);
  EXPECT_EQ(trace.url(trace.requests[1]), "http://site.test/a.css");
  EXPECT_EQ(trace.requests[1].referrer, trace.urls.find("http://site.test/a"));
  EXPECT_EQ(trace.agent(trace.requests[0]), BrowserLog::desktop);
  EXPECT_EQ(trace.skipped.at(0).example, "noise");
  EXPECT_EQ(trace.warnings, read_logs({log}).warnings);
  EXPECT_EQ(fs::status(cache.folder).permissions(), fs::perms::owner_all);
  EXPECT_EQ(fs::status(entries().at(0)).permissions(), fs::perms::owner_read | fs::perms::owner_write);
}

TEST_F(KeptReading, GoesByTheContentAndTheSettings) {
  parses(log);
  const auto written = fs::last_write_time(log);
  write_file(log, text.replace(text.find("1111"), 4, "2222"));
  fs::last_write_time(log, written);
  EXPECT_TRUE(parses(log));
  EXPECT_EQ(trace.requests[0].bytes, 2222);
  cache.settings = "others";
  EXPECT_TRUE(parses(log));
}

TEST_F(KeptReading, KeepsNothingOfALogThatGrewMeanwhile) {
  cache.trace_of({log}, {}, [&] {
    std::ofstream(log, std::ios::app) << text;
    return read_logs({log});
  });
  EXPECT_THAT(entries(), testing::IsEmpty());
}

TEST_F(KeptReading, SurvivesDamageToAnyByteAndDeletion) {
  parses(log);
  const auto entry = entries().at(0);
  const auto bytes = read_file(entry);
  for (std::size_t at = 0; at < bytes.size(); at += at < 24 ? 7 : 61) {
    auto damaged = bytes;
    damaged[at] ^= 0x40;
    write_file(entry, damaged);
    EXPECT_TRUE(parses(log)) << at;
  }
  write_file(entry, bytes.substr(0, bytes.size() - 1));
  EXPECT_TRUE(parses(log));
  EXPECT_FALSE(parses(log));
  fs::remove_all(scratch.path("cache"));
  EXPECT_TRUE(parses(log));
}

TEST_F(KeptReading, DropsWhatWasUsedLongestAgo) {
  parses(log);
  const auto first = entries().at(0);
  cache.limit = 5 * fs::file_size(first) / 2;
  const auto second = scratch.write("b.log", text), third = scratch.write("c.log", text);
  parses(second);
  for (const auto& entry : entries()) fs::last_write_time(entry, fs::last_write_time(entry) - 1h);
  EXPECT_FALSE(parses(log));
  parses(third);
  EXPECT_EQ(entries().size(), 2);
  EXPECT_FALSE(parses(log));
  fs::last_write_time(first, fs::last_write_time(first) - 8 * 24h);
  EXPECT_FALSE(parses(third));
  EXPECT_FALSE(exists(first));
}

TEST_F(KeptReading, ShunsAFolderThatOthersMayOpen) {
  parses(log);
  fs::permissions(cache.folder, fs::perms::others_write, fs::perm_options::add);
  EXPECT_TRUE(parses(log));
}

TEST(KeptReadingOfACommand, ChangesNoOutputAndFollowsTheFlags) {
  const Scratch scratch;
  const auto log =
      scratch.write("large.log", run_prefetchlab({"synth", "--workload=site", "--requests=90000"}).output);
  const auto inspect = [&](const std::string& limit, const std::string& flag) {
    return run_program(
        {.arguments = {"env", "XDG_CACHE_HOME=" + scratch.path("cache"), "PREFETCHLAB_CACHE=" + limit,
                       program_path(), "inspect", log, "--json", flag}},
        5min);
  };
  const auto uncached = inspect("0", "--role=api=/cart");
  EXPECT_FALSE(fs::exists(scratch.path("cache")));
  EXPECT_THAT(inspect("1GB", "--role=api=/cart").errors, testing::HasSubstr("What was read is kept"));
  const auto cached = inspect("1GB", "--role=api=/cart");
  EXPECT_THAT(cached.errors, testing::Not(testing::HasSubstr("What was read is kept")));
  EXPECT_EQ(cached.output, uncached.output);
  EXPECT_EQ(inspect("1GB", "--sample-clients=50%").output, inspect("0", "--sample-clients=50%").output);
  EXPECT_THAT(inspect("lots", "--audience=all").errors, testing::HasSubstr("PREFETCHLAB_CACHE: "));
}

}  // namespace

}  // namespace prefetchlab::trace
