#include "site/shadow.hpp"

#include <gmock/gmock.h>

#include "tests/shadowfs/made_trace.hpp"

namespace prefetchlab::shadowfs {
namespace {

using Kind = cache::Exchange::Kind;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;

const std::string page = "http://a.test/page.html";

auto is_one_off(int status, int bytes) { return FieldsAre(Kind::one_off, status, bytes, testing::_); }

TEST(Shadow, ReplaysEachRequestAsLogged) {
  const auto shadow = make_shadow({{page, 9000},
                                   {page, 0, 304},
                                   {page, 100, 206},
                                   {page, 4096},
                                   {page, 9000, 200, "HEAD"},
                                   {page, 70, 200, "POST"},
                                   {page, 80, 302},
                                   {page, 90, 503},
                                   {page, 9500, 206},
                                   {page, 300, 204},
                                   {page, 555, 101}});
  const cache::Version first{0, 9000};
  EXPECT_THAT(
      shadow.exchanges,
      ElementsAre(FieldsAre(Kind::whole, 200, 9000, first), FieldsAre(Kind::conditional, 304, 0, first),
                  FieldsAre(Kind::range, 206, 100, first), FieldsAre(Kind::cut_short, 200, 4096, first),
                  is_one_off(200, 0), is_one_off(200, 70), is_one_off(302, 80), is_one_off(503, 90),
                  is_one_off(206, 9500), is_one_off(204, 0), is_one_off(200, 555)));
  EXPECT_THAT(shadow.warnings, testing::IsEmpty());
}

TEST(Shadow, ServesVersionsOverTraceTime) {
  const auto shadow = make_shadow({{page, 500}, {page, 0, 304}, {page, 900}, {page, 0, 304}, {page, 700}});
  const auto& catalogue = shadow.catalogue;
  EXPECT_EQ(catalogue.version_at(0, minute(-5)), (cache::Version{0, 500}));
  // The old version is last seen at minute 1, and the new one first at minute 2.
  EXPECT_EQ(catalogue.version_at(0, minute(1) + 29s), (cache::Version{0, 500}));
  EXPECT_EQ(catalogue.version_at(0, minute(1) + 30s), (cache::Version{1, 900}));
  EXPECT_EQ(catalogue.version_at(0, minute(99)), (cache::Version{2, 700}));
  EXPECT_EQ(catalogue.version(0, 7), (cache::Version{2, 700}));
  EXPECT_EQ(shadow.exchanges[1].version, (cache::Version{0, 500}));
  EXPECT_EQ(shadow.exchanges[3].version, (cache::Version{1, 900}));
}

TEST(Shadow, AnObjectIsWhatItsGetsShow) {
  const auto shadow = make_shadow({{page, 50, 404, "GET", "text/plain"},
                                   {page, 700, 200, "GET", "image/png"},
                                   {"http://a.test/form", 10, 200, "POST"},
                                   {"http://a.test/form", 20, 405},
                                   {"http://a.test/film", 3000, 206},
                                   {"http://a.test/film", 8000, 206}});
  const auto& catalogue = shadow.catalogue;
  EXPECT_EQ(catalogue.objects[0].status, 200);
  EXPECT_EQ(catalogue.content_types[catalogue.objects[0].content_type], "image/png");
  EXPECT_EQ(catalogue.objects[1].status, 405);
  EXPECT_FALSE(catalogue.objects[1].cacheable);
  EXPECT_EQ(catalogue.version(1, 0).size, 20);
  EXPECT_EQ(catalogue.version(2, 0).size, 8000);
}

TEST(Shadow, AnObjectWithOnly304sGetsTheMedianSizeAndAWarning) {
  const auto shadow = make_shadow(
      {{"http://a.test/1", 10}, {"http://a.test/2", 9999}, {"http://a.test/3", 200}, {page, 250, 304}});
  EXPECT_EQ(shadow.catalogue.version(3, 0).size, 200);
  EXPECT_EQ(shadow.exchanges[3].bytes, 0);
  EXPECT_EQ(shadow.assumed_sizes, 1);
  EXPECT_THAT(shadow.warnings, ElementsAre(HasSubstr("median size, 200 bytes")));
}

TEST(Shadow, HeadersInSizesMakeNoVersionsAndNoCutTransfers) {
  auto trace =
      make_trace({{page, 5310}, {page, 5320}, {page, 290, 304}, {page, 5310}, {page, 5320}, {page, 5320}});
  EXPECT_EQ(site::build_shadow(trace, trace::find_parts(trace)).catalogue.objects[0].versions, 2);
  trace.sizes_include_headers = true;
  const auto shadow = site::build_shadow(trace, trace::find_parts(trace));
  EXPECT_EQ(shadow.catalogue.objects[0].versions, 1);
  const auto whole = FieldsAre(Kind::whole, 200, 5320, cache::Version{0, 5320});
  EXPECT_THAT(shadow.exchanges,
              ElementsAre(whole, whole, FieldsAre(Kind::conditional, 304, 0, cache::Version{0, 5320}), whole,
                          whole, whole));
}

TEST(Shadow, HttpsIsAnotherObject) {
  const auto shadow = make_shadow({{"http://a.test/", 1}, {"https://a.test/", 2}});
  EXPECT_EQ(shadow.catalogue.urls[0], "http://a.test/");
  EXPECT_EQ(shadow.catalogue.urls[1], "http://a.test:443/");
  EXPECT_EQ(shadow.catalogue.version(1, 0).size, 2);
}

TEST(Shadow, ATunnelIsAnUncacheableTransferWhateverThePatternsSay) {
  const auto shadow =
      make_shadow({{"https://a.test/", 70000, 200, "CONNECT"}, {page, 5}}, {{"cacheable", {"*"}}});
  EXPECT_THAT(shadow.exchanges[0], is_one_off(200, 70000));
  EXPECT_FALSE(shadow.catalogue.objects[0].cacheable);
}

TEST(Shadow, ALoggedTypeCannotAddAHeader) {
  const auto shadow = make_shadow({{page, 5, 200, "GET", "text/html\r\nSet-Cookie: a=b"}});
  EXPECT_EQ(shadow.catalogue.content_types[shadow.catalogue.objects[0].content_type],
            "application/octet-stream");
}

TEST(AccessesOf, AreTheSuccessfulGetsThatTheShadowLetsACacheKeep) {
  const auto trace = make_trace({{"http://a.test/p?id=1", 100},
                                 {"http://a.test/logo.gif", 0, 304},
                                 {"http://a.test/mine", 5},
                                 {"http://a.test/p?id=1", 10, 206},
                                 {"http://a.test/p?id=1", 7, 404},
                                 {"http://a.test/p?id=1", 7, 200, "POST"},
                                 {"https://a.test/", 7, 200, "CONNECT"},
                                 {"http://a.test/p?id=1", 100}});
  experiment::Options options(experiment::shadow_options());
  options.set("cacheable", {"/p?*"});
  options.set("uncacheable", {"/mine"});
  auto parts = trace::find_parts(trace);
  parts[1].role = trace::Role::embedded;
  const auto shadow = site::build_shadow(trace, parts, {experiment::cache_rules(options)});
  std::vector<trace::Access> accesses;
  for (std::size_t i = 0; i < 7; ++i) {
    if (const auto access = site::access_at(trace, shadow, parts, i)) accesses.push_back(*access);
  }
  EXPECT_THAT(accesses, ElementsAre(FieldsAre(minute(0), 100, 0, 0, false, testing::_,
                                              trace::mark_of_page(trace.urls[0])),
                                    FieldsAre(minute(1), 0, 0, 1, true, testing::_, trace::in_no_view)));
  // The image came by itself, a minute after the page. As one of that page's, it has the page's mark.
  parts[1].page = parts[1].container = 0;
  EXPECT_EQ(site::access_at(trace, shadow, parts, 1).value().page, trace::mark_of_page(trace.urls[0]));
}

}  // namespace
}  // namespace prefetchlab::shadowfs
