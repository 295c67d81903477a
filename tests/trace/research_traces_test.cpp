// Each record is made from its format's own description: libCacheSim's FAQ, the READMEs of webcachesim and of
// Twitter's cache-trace, Wikimedia's page on its caching data, and the Internet Traffic Archive's on
// WorldCup98.

#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/trace/logs.hpp"

namespace prefetchlab::trace {
namespace {

std::string bytes_of(std::uint64_t value, int count, bool is_big_endian) {
  std::string bytes;
  for (int i = 0; i < count; ++i)
    bytes += static_cast<char>(value >> (8 * (is_big_endian ? count - 1 - i : i)));
  return bytes;
}

std::string oracle_record(std::uint32_t time, std::uint64_t object, std::uint32_t size,
                          std::int64_t next = -1) {
  return bytes_of(time, 4, false) + bytes_of(object, 8, false) + bytes_of(size, 4, false) +
         bytes_of(next, 8, false);
}

/// The status is its number in the trace, and the version is HTTP/1.0.
std::string world_cup_record(std::uint32_t second, std::uint32_t object, std::uint32_t size, int method,
                             int status, int type) {
  return bytes_of(893'964'617 + second, 4, true) + bytes_of(77, 4, true) + bytes_of(object, 4, true) +
         bytes_of(size, 4, true) + bytes_of(method, 1, true) + bytes_of(1 << 6 | status, 1, true) +
         bytes_of(type, 1, true) + bytes_of(33, 1, true);
}

/// Each request as `seconds path status bytes`.
std::vector<std::string> requests_in(const std::string& text, std::string_view format) {
  const auto trace = read_text(text);
  EXPECT_EQ(trace.sources.at(0).format, format);
  std::vector<std::string> rows;
  for (const auto& request : trace.requests) {
    rows.push_back(fmt::format("{} {} {} {}", request.time.time_since_epoch() / 1s,
                               trace.url(request).substr(std::string_view("http://site.test").size()),
                               request.status, request.bytes));
  }
  return rows;
}

TEST(ResearchTraces, OracleGeneralHasLittleEndianRecordsOf24Bytes) {
  EXPECT_THAT(
      requests_in(oracle_record(0, 7, 1000, 3) + oracle_record(5, UINT64_MAX, 4'000'000'000, INT64_MAX) +
                      oracle_record(5, 7, 1000),
                  "oracle-general"),
      ElementsAre("0 /7 200 1000", "5 /18446744073709551615 200 4000000000", "5 /7 200 1000"));
}

TEST(ResearchTraces, WebcachesimHasTimeIdAndSizeAndLrbAddsMore) {
  EXPECT_THAT(requests_in("1 1 120\n2 2 64\n3 1 120\n", "webcachesim"),
              ElementsAre("1 /1 200 120", "2 /2 200 64", "3 /1 200 120"));
  EXPECT_THAT(requests_in("0 15 9000 2\n0 16 70 0\n", "webcachesim"),
              ElementsAre("0 /15 200 9000", "0 /16 200 70"));
}

TEST(ResearchTraces, WikimediaHasATraceOfTextAndOneOfImages) {
  EXPECT_THAT(requests_in("relative_unix\thashed_host_path_query\tresponse_size\ttime_firstbyte\n86400\t-"
                          "12\t20546\t2.8E-4\n86401\t12\t7\t0.5\n",
                          "wikimedia"),
              ElementsAre("86400 /-12 200 20546", "86401 /12 200 7"));
  EXPECT_THAT(requests_in("relative_unix\thashed_path_query\timage_type\tresponse_size\ttime_"
                          "firstbyte\n3\t99\tsvg+xml\t811\t1.0E-4\n",
                          "wikimedia"),
              ElementsAre("3 /99 200 811"));
}

TEST(ResearchTraces, TwittersReadsAreReplayedAndItsWritesAreNot) {
  const std::string text =
      "0,nz:u:a,6,0,1,get,0\n0,nz:u:a,6,100,1,set,3600\n1,nz:u:a,6,100,2,get,0\n2,k,/"
      "?,4,50,1,gets,0\n3,k,1,0,1,delete,0\n";
  EXPECT_THAT(requests_in(text, "twitter"), ElementsAre("1 /nz_3au_3aa 200 106", "2 /k_2c_2f_3f 200 54"));
  EXPECT_THAT(clients_of(read_text(text)), ElementsAre("client-2", "client-1"));
  EXPECT_THAT(read_text(text).warnings, Contains(HasSubstr("only reads that found a value")));
}

TEST(ResearchTraces, TheWorldCupHasBigEndianRecordsOf20BytesAndPages) {
  const auto text = world_cup_record(0, 1, 24736, 0, 2, 0) + world_cup_record(1, 2, 900, 0, 2, 1) +
                    world_cup_record(1, 3, UINT32_MAX, 0, 13, 1) + world_cup_record(60, 4, 207, 2, 19, 10) +
                    world_cup_record(61, 5, 0, 0, 36, 12);
  EXPECT_THAT(requests_in(text, "worldcup98"),
              ElementsAre("893964617 /1.html 200 24736", "893964618 /2.gif 200 900", "893964618 /3.gif 304 0",
                          "893964677 /4/ 404 207", "893964678 /5.bin 505 0"));
  const auto trace = read_text(text);
  EXPECT_EQ(trace.method(trace.requests[3]), "POST");
  EXPECT_EQ(trace.clients[0], "77");
  const auto roles = roles_of(trace);
  EXPECT_THAT(std::vector(roles.begin(), roles.begin() + 3), ElementsAre("page", "embedded", "embedded"));
}

TEST(ResearchTraces, ABinaryFileThatIsCutOffOrDamagedIsRefusedWithThePlace) {
  std::string oracle, world_cup;
  // More than one block of the reader.
  for (std::uint32_t i = 0; i < 8000; ++i) {
    oracle += oracle_record(i, i % 50, 100);
    world_cup += world_cup_record(i, i % 50, 100, 0, 2, 1);
  }
  EXPECT_EQ(read_text(oracle).requests.size(), 8000);
  EXPECT_EQ(read_text(world_cup).requests.size(), 8000);
  EXPECT_THAT(refusal_of(oracle.substr(0, oracle.size() - 5)),
              HasSubstr("cut off: record 8000 has 19 of its 24 bytes"));
  EXPECT_THAT(refusal_of(world_cup + "x"), HasSubstr("cut off: record 8001 has 1 of its 20 bytes"));
  EXPECT_THAT(refusal_of(std::string(oracle).erase(168'000, 3)),
              HasSubstr("damaged at record 7001, 168000 bytes in"));
  EXPECT_THAT(refusal_of(std::string(world_cup).replace(0, 20, 20, '\0')),
              HasSubstr("damaged at record 1, 0 bytes in: its time is not in 1998"));
}

TEST(ResearchTraces, ADamagedLineOfTextIsCountedAndNamed) {
  EXPECT_THAT(read_text("1 1 120\n2 2 -64\n3 1 120\n4 1 120\n").warnings,
              Contains(AllOf(HasSubstr("bad size"), HasSubstr("log:2"))));
  EXPECT_THAT(refusal_of("1 1 120\n2 x\n3 y\n4 z\n", {{"format", "webcachesim"}}),
              HasSubstr("log:2: not in the log's format"));
}

TEST(ResearchTraces, EqualLinesAllCountAndNoPageIsMadeUp) {
  std::string text;
  for (int i = 0; i < 3000; ++i) text += fmt::format("{} {} 100\n", i / 30, i / 3 % 40);
  const auto trace = read_text(text);
  EXPECT_EQ(trace.requests.size(), 3000);
  EXPECT_THAT(pages_of(trace), testing::Each(-1));
  EXPECT_THAT(trace.warnings, Contains(HasSubstr("no pages and no clients")));
}

}  // namespace
}  // namespace prefetchlab::trace
