#include "shadowfs/catalogue_file.hpp"

#include <gmock/gmock.h>

#include <boost/crc.hpp>

#include "base/archive.hpp"
#include "tests/shadowfs/made_trace.hpp"
#include "tests/shadowfs/odd_urls.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::shadowfs {
namespace {

using testing::HasSubstr;

Path version_one() { return source_file("tests/fixtures/catalogue-v1"); }

std::string catalogue_error(std::string_view bytes) {
  const Scratch scratch;
  scratch.write("catalogue.tsv", bytes);
  return input_error_of([&] { read_catalogue(scratch.path("")); });
}

TEST(CatalogueFile, ReadsFormatOneAndWritesFormatTwo) {
  const auto catalogue = read_catalogue(version_one());
  ASSERT_EQ(catalogue.urls.size(), 4);
  EXPECT_EQ(catalogue.version_at(0, minute(59)), (cache::Version{0, 1200}));
  EXPECT_EQ(catalogue.version_at(0, minute(60)), (cache::Version{1, 1500}));
  EXPECT_EQ(catalogue.urls[1], "http://shop.test/logo%20big.png");
  EXPECT_EQ(catalogue.content_types[catalogue.objects[1].content_type], "image/png");
  EXPECT_TRUE(catalogue.objects[1].cacheable);
  EXPECT_FALSE(catalogue.objects[2].cacheable);
  EXPECT_EQ(catalogue.objects[3].status, 301);

  const Scratch scratch;
  write_catalogue(catalogue, scratch.path(""));
  EXPECT_EQ(to_bytes(read_catalogue(scratch.path(""))), to_bytes(catalogue));
  const Path version_two = source_file("tests/fixtures/catalogue-v2");
  const Scratch again;
  write_catalogue(read_catalogue(version_two), again.path(""));
  EXPECT_EQ(read_file(again.path("catalogue.tsv")), read_file(version_two / "catalogue.tsv"));
}

TEST(CatalogueFile, KeepsOddUrls) {
  std::vector<Logged> lines{{"http://a.test/tab\there\nand a line", 1}};
  for (const auto& url : odd_urls()) lines.push_back({url, lines.size()});
  const auto shadow = make_shadow(lines);
  ASSERT_EQ(shadow.catalogue.urls.size(), lines.size());
  const Scratch scratch;
  write_catalogue(shadow.catalogue, scratch.path(""));
  EXPECT_EQ(to_bytes(read_catalogue(scratch.path(""))), to_bytes(shadow.catalogue));
  EXPECT_LE(file_size(Path(scratch.path("catalogue.tsv"))), largest_file_size(shadow.catalogue));
}

TEST(CatalogueFile, EveryCutAndEveryChangedByteIsRefused) {
  const auto whole = read_file(version_one() / "catalogue.tsv");
  for (std::size_t at = 0; at < whole.size(); ++at) {
    auto changed = whole;
    changed[at] ^= 1;
    ASSERT_THAT(catalogue_error(changed), HasSubstr("shadow build")) << at;
    ASSERT_THAT(catalogue_error(whole.substr(0, at)), HasSubstr("shadow build")) << at;
  }
}

TEST(CatalogueFile, NamesANewerFormatAndAMissingFile) {
  EXPECT_THAT(catalogue_error("prefetchlab-catalogue\t3\nanything"),
              HasSubstr("catalogue.tsv:1: the catalogue has format 3"));
  const Scratch empty;
  EXPECT_THAT(input_error_of([&] { read_catalogue(empty.path("")); }), HasSubstr("holds no catalogue.tsv"));
}

TEST(CatalogueFile, NamesABadLineUnderARightChecksum) {
  for (const auto& [line, cause] :
       std::map<std::string, std::string>{{"http://a.test/\t200\t1\ttext/html\t0:1", "second time"},
                                          {"/b\t200\t1\ttext/html\t0:1", "bad URL"},
                                          {"http://a.test/b\t99\t1\ttext/html\t0:1", "bad status"},
                                          {"http://a.test/b\t200\tyes\ttext/html\t0:1", "cacheable"},
                                          {"http://a.test/b\t200\t1\ttext/html\rA: b\t0:1", "content type"},
                                          {"http://a.test/b\t200\t1\ttext/html", "bad version"},
                                          {"http://a.test/b\t200\t1\ttext/html\t5:1 4:2", "out of order"}}) {
    const auto text =
        "prefetchlab-catalogue\t1\nurl\tstatus\tcacheable\tcontent_type\tversions\n"
        "http://a.test/\t200\t1\ttext/html\t0:1\n" +
        line + "\n";
    boost::crc_32_type checksum;
    checksum.process_bytes(text.data(), text.size());
    EXPECT_THAT(catalogue_error(fmt::format("{}crc32\t{:08x}\n", text, checksum.checksum())),
                testing::AllOf(HasSubstr("catalogue.tsv:4: "), HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace prefetchlab::shadowfs
