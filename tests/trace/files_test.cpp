#include <archive.h>
#include <archive_entry.h>
#include <sys/resource.h>

#include "base/text.hpp"
#include "tests/trace/logs.hpp"

namespace prefetchlab::trace {
namespace {

std::string compressed(std::string_view text, const char* filter, const char* format = "raw") {
  std::string bytes(text.size() / 8 + 100'000, '\0');
  std::size_t size = 0;
  const std::unique_ptr<archive, int (*)(archive*)> writer(archive_write_new(), &archive_write_free);
  const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                       &archive_entry_free);
  archive_write_add_filter_by_name(writer.get(), filter);
  archive_write_set_format_by_name(writer.get(), format);
  archive_write_set_filter_option(writer.get(), nullptr, "compression-level", "1");
  archive_write_open_memory(writer.get(), bytes.data(), bytes.size(), &size);
  archive_entry_set_pathname(entry.get(), "log");
  archive_entry_set_filetype(entry.get(), AE_IFREG);
  archive_entry_set_size(entry.get(), static_cast<la_int64_t>(text.size()));
  archive_write_header(writer.get(), entry.get());
  archive_write_data(writer.get(), text.data(), text.size());
  EXPECT_EQ(archive_write_close(writer.get()), ARCHIVE_OK);
  return bytes.substr(0, size);
}

/// Several blocks long.
std::string long_log() {
  std::string log;
  for (int i = 0; i < 4000; ++i) log += clf("a", i, fmt::format("/{}", i));
  return log;
}

std::string replaced(std::string_view text, char from, std::string_view to) {
  std::string result;
  for (const char c : text) result += c == from ? to : std::string_view(&c, 1);
  return result;
}

/// ASCII in UTF-16 or UTF-32.
std::string widened(std::string_view text, std::size_t width, bool big_endian) {
  std::string wide;
  for (const char c : text)
    wide += big_endian ? std::string(width - 1, '\0') + c : c + std::string(width - 1, '\0');
  return wide;
}

TEST(LogFiles, AreDecompressedByTheirContent) {
  const auto log = long_log();
  for (const auto* filter : {"gzip", "bzip2", "xz", "zstd"}) {
    const auto bytes = compressed(log, filter);
    EXPECT_EQ(rows_of(read_text(bytes)), rows_of(read_text(log))) << filter;
    EXPECT_EQ(read_text(bytes + bytes).requests.size(), 8000) << filter;
    EXPECT_THAT(refusal_of(bytes.substr(0, bytes.size() - 20)), HasSubstr("damaged or cut off")) << filter;
    EXPECT_THAT(refusal_of(compressed("", filter)), HasSubstr("the log is empty")) << filter;
  }
}

TEST(LogFiles, AWrongChecksumAndAnArchiveAreRefused) {
  auto bytes = compressed(long_log(), "gzip");
  bytes[bytes.size() - 6] ^= 1;
  EXPECT_THAT(refusal_of(bytes), HasSubstr("damaged"));
  EXPECT_THAT(refusal_of(compressed(long_log(), "gzip", "ustar")), HasSubstr("unpack it"));
}

TEST(LogFiles, ReadTheSameHoweverTheyWereSaved) {
  const auto log = long_log();
  const auto expected = rows_of(read_text(log));
  ASSERT_EQ(expected.size(), 4000);
  const std::vector<std::string> variants{"\xef\xbb\xbf" + log,
                                          replaced(log, '\n', "\r\n"),
                                          replaced(log, '\n', "\r"),
                                          replaced(log, '\n', " \n\n"),
                                          "\xff\xfe" + widened(replaced(log, '\n', "\r\n"), 2, false),
                                          "\xfe\xff" + widened(log, 2, true),
                                          widened(log, 2, false),
                                          std::string("\xff\xfe\0\0", 4) + widened(log, 4, false),
                                          compressed("\xff\xfe" + widened(log, 2, false), "gzip"),
                                          "Access log of March\n\n" + log,
                                          std::string(5000, '\0') + log,
                                          std::string(40 << 20, '\0') + log,
                                          log.substr(0, log.size() - 1),
                                          log + "\x1a"};
  for (const auto& variant : variants)
    EXPECT_EQ(rows_of(read_text(variant)), expected) << &variant - variants.data();
}

TEST(LogFiles, PrefixesAreTakenOff) {
  const auto line = clf("192.0.2.1", 0, "/a");
  ASSERT_EQ(rows_of(read_text(line)).size(), 1);
  for (const std::string prefix :
       {"Mar  1 12:00:00 box nginx: ", "<190>Mar 11 12:00:00 box nginx[12]: ", "Mar  1 12:00:00 10.0.0.1 ",
        "2024-03-01T12:00:00.123456+01:00 box squid[1]: ", "<134>1 2024-03-01T12:00:00Z box web 1 - - ",
        "<134>1 2024-03-01T12:00:00Z box web 1 - [a b=\"c d\"][e] ", "web-1  | ", "\033[36mweb_1 |\033[0m ",
        "web-1  | 2024-03-01T12:00:00.000000001Z ", "2024-03-01T12:00:00.1Z stdout F ", "[pod/web-5/nginx] ",
        "\033[01;31m\033[K", "nginx: "}) {
    EXPECT_EQ(rows_of(read_text(prefix + line)), rows_of(read_text(line))) << prefix;
  }
  EXPECT_EQ(rows_of(read_text(Json{{"log", line}, {"stream", "stdout"}}.dump() + "\n")),
            rows_of(read_text(line)));
}

TEST(LogFiles, TheFormatIsFoundBelowManyOtherMessages) {
  std::string log;
  for (int i = 0; i < 1500; ++i) log += "db-1  | checkpoint complete\n";
  const auto trace = read_text(log + "web-1 | " + clf("a", 0, "/"));
  EXPECT_THAT(skips_of(trace), ElementsAre("a message that is not a request: 1500"));
}

TEST(LogFiles, EachSkippedLineIsCountedWithAnExample) {
  const auto trace = read_text(clf("a", 0, "/") + "\n" + clf("a", 1, "/", "200 12x") + "junk \033[2J\n" +
                               clf("a", 2, "/") + clf("a", 3, "/") + "a - - [01/Mar/2024:12:0");
  EXPECT_THAT(skips_of(trace), ElementsAre("blank line: 1", "bad size: 1", "not in the log's format: 1",
                                           "cut-off last line: 1"));
  EXPECT_THAT(trace.skipped[2].example_place, testing::EndsWith("log:4"));
  EXPECT_EQ(trace.skipped[2].example, "junk %1B[2J");
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("4 of 7 lines were skipped")));
}

TEST(LogFiles, ALastLineCutWithinItsSizeIsNotTakenSilently) {
  const auto combined = clf("a", 0, "/", R"(200 12345 "-" "x")");
  EXPECT_THAT(skips_of(read_text(combined + combined.substr(0, combined.find("345")))),
              ElementsAre("cut-off last line: 1"));
  const auto common = clf("a", 0, "/", "200 12345");
  EXPECT_THAT(read_text(common + common.substr(0, common.find("345"))).warnings,
              ElementsAre(HasSubstr("no ending")));
}

TEST(LogFiles, WhatIsNoLogIsRefusedWithThePlace) {
  EXPECT_THAT(refusal_of(clf("a", 0, "/") + "x\ny\n"),
              AllOf(HasSubstr("log:2"), HasSubstr("mostly unreadable")));
  EXPECT_THAT(refusal_of("\nDear diary\n"),
              AllOf(HasSubstr("log:2"), HasSubstr("Dear diary"), HasSubstr("--log-format")));
  EXPECT_THAT(refusal_of(clf("a", 0, "/"), {{"format", "squid"}}), HasSubstr("Squid"));
  EXPECT_THAT(refusal_of(clf("a", 0, "/"), {{"format", "sqid"}}), HasSubstr("did you mean 'squid'"));
  EXPECT_THAT(refusal_of(""), HasSubstr("the log is empty"));
  EXPECT_THAT(input_error_of([] { read_logs({"/no/such.log"}); }), HasSubstr("/no/such.log: No such file"));
}

TEST(LogFiles, ARotatedSetKeepsItsOrderWithinASecond) {
  const Scratch scratch;
  const auto newer = scratch.write("access.log", clf("a", 5, "/3") + clf("a", 9, "/5"));
  const auto older =
      scratch.write("access.log.1.gz", compressed(clf("a", 0, "/1") + clf("a", 5, "/2"), "gzip"));
  scratch.write("access.log.2", "");
  scratch.write("error.log", "Something went wrong\n");
  scratch.write(".hidden", clf("a", 0, "/hidden"));
  std::filesystem::create_directory(scratch.path("proxy"));
  scratch.write("proxy/squid.log",
                "1709294407.000 0 b TCP_MISS/200 1 GET http://site.test/4 - HIER_NONE/- -\n");

  const auto trace = read_logs({scratch.path(""), newer});
  EXPECT_THAT(urls_of(trace), ElementsAre("http://site.test/1", "http://site.test/2", "http://site.test/3",
                                          "http://site.test/4", "http://site.test/5"));
  ASSERT_EQ(trace.sources.size(), 4);
  EXPECT_EQ(trace.sources[1].path, older);
  EXPECT_EQ(trace.sources[3].format, "squid");
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("named twice"), HasSubstr("error.log")));
  const auto with_copy = read_logs({newer, scratch.write("copy", read_file(newer))});
  EXPECT_EQ(rows_of(with_copy), rows_of(read_logs({newer})));
  EXPECT_THAT(with_copy.warnings,
              ElementsAre(HasSubstr("counted once"), HasSubstr("2 of 4 lines were skipped")));
}

TEST(LogFiles, AnExportWithTheNewestFirstIsTurnedRound) {
  EXPECT_THAT(urls_of(read_text(clf("a", 1, "/3") + clf("a", 0, "/2") + clf("a", 0, "/1"))),
              ElementsAre("http://site.test/1", "http://site.test/2", "http://site.test/3"));
}

/// What `inspect` says about `bytes` with 600 MB of address space, most of which its libraries take.
std::string refusal_under_a_cap(const std::string& bytes) {
  const Scratch scratch;
  const auto cap = [] {
    const rlimit limit{600 << 20, 600 << 20};
    checked("setrlimit", ::setrlimit(RLIMIT_AS, &limit));
  };
  const auto result = run_program(
      {.arguments = {program_path(), "inspect", scratch.write("log", bytes)}, .prepare = cap}, 5min);
  EXPECT_EQ(result.status, 2);
  return result.errors;
}

/// A gigabyte, as a run of compressed members.
std::string gigabyte_of(const std::string& piece) {
  std::string megabyte;
  while (megabyte.size() < 1 << 20) megabyte += piece;
  const auto member = compressed(megabyte, "zstd");
  std::string bytes;
  for (int i = 0; i < 1024; ++i) bytes += member;
  return bytes;
}

TEST(LogLimits, GiveARefusalUnderAMemoryCap) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "ASan cannot start under a cap on the address space";
#endif
  EXPECT_THAT(refusal_under_a_cap(gigabyte_of("x")),
              HasSubstr("log:1: the line is longer than the limit of 1MB"));
  EXPECT_THAT(refusal_under_a_cap(gigabyte_of(clf("a", 0, "/" + std::string(2000, 'x')))),
              HasSubstr("decompressed size"));
  EXPECT_THAT(refusal_under_a_cap(gigabyte_of("[")), HasSubstr("nested above the limit of 64"));
  EXPECT_THAT(refusal_under_a_cap(R"({"a":)" + std::string(100'000, '[') + std::string(100'000, ']') + "}\n"),
              HasSubstr("nested above the limit of 64"));
  EXPECT_THAT(refusal_under_a_cap(compressed(R"([{"a":")", "zstd") + gigabyte_of("x")),
              HasSubstr("above the limit of"));
  EXPECT_THAT(refusal_under_a_cap(clf("a", 0, "/", "200 1099511627777")),
              HasSubstr("size above the limit of 1TB"));
}

TEST(LogLimits, LeaveRoomUpToThem) {
  EXPECT_EQ(
      read_text(clf("a", 0, "/" + std::string(1'000'000, 'x'), "200 1099511627776")).requests.at(0).bytes,
      1ULL << 40);
  EXPECT_EQ(read_text(R"({"time":1709294400,"url":"/","a":)" + std::string(63, '[') + "1" +
                      std::string(63, ']') + "}")
                .lines,
            1);
}

}  // namespace
}  // namespace prefetchlab::trace
