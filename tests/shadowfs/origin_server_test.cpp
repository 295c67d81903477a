#include "shadowfs/origin_server.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>

#include "tests/shadowfs/made_trace.hpp"
#include "tests/shadowfs/odd_urls.hpp"
#include "wire/http_client.hpp"

namespace prefetchlab::shadowfs {
namespace {

/// The lab's client, with the origin in the place of its proxy.
class ClientAndOrigin {
 public:
  explicit ClientAndOrigin(const std::vector<Logged>& lines, wire::Bodies bodies = wire::Bodies::own)
      : lines_(lines),
        shadow_(make_shadow(lines)),
        server_(loop_, {"127.0.0.1", 0}, Responder(shadow_.catalogue, {{60s}}, bodies),
                [this](wire::OriginFetch fetch) { fetches.push_back(fetch); }) {}

  wire::LabRequest request(std::size_t index) const {
    const auto trace = make_trace(lines_);
    return {.id = wire::request_id(wire::Sender::demand, index),
            .url = std::string(shadow_.catalogue.urls[trace.requests[index].url]),
            .method = lines_[index].method,
            .exchange = shadow_.exchanges[index],
            .time = minute(static_cast<std::int64_t>(index))};
  }

  /// Sends them all at once.
  std::vector<wire::Transfer> fetch(const std::vector<wire::LabRequest>& requests) {
    std::vector<wire::Transfer> transfers(requests.size());
    for (std::size_t i = 0; i < requests.size(); ++i) {
      client_.send(requests[i], [&transfers, i](wire::Transfer done) { transfers[i] = std::move(done); });
    }
    if (!loop_.run_until([&] { return client_.under_way() == 0; }, now() + 60s)) throw Error("no answer");
    return transfers;
  }

  void expect_all_as_logged() {
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      SCOPED_TRACE(lines_[i].url);
      const auto transfer = fetch({request(i)})[0];
      EXPECT_EQ(transfer.fault, "");
      EXPECT_EQ(transfer.status, lines_[i].status);
      EXPECT_EQ(transfer.bytes, lines_[i].bytes);
      EXPECT_EQ(transfer.stamp, transfer.id);
      EXPECT_THAT(fetches.back(), testing::FieldsAre(transfer.id, lines_[i].bytes));
    }
    EXPECT_EQ(fetches.size(), lines_.size());
  }

  void close_connections() { server_.close_connections(); }

  std::vector<wire::OriginFetch> fetches;

 private:
  std::vector<Logged> lines_;
  site::Shadow shadow_;
  EventLoop loop_;
  OriginServer server_;
  wire::HttpClient client_{loop_, server_.endpoint(), now()};
};

TEST(OriginServer, AnswersEveryKindOfRequestAsLogged) {
  const std::string url = "http://a.test/p";
  std::vector<Logged> lines{
      {url, 9000},      {url, 0, 304},         {url, 100, 206},        {url, 4096},
      {url, 0},         {url, 0, 200, "HEAD"}, {url, 70, 201, "POST"}, {url, 0, 204, "DELETE"},
      {url, 9500, 206}, {url, 12000},          {url, 0, 304},          {"http://a.test/empty", 0}};
  for (const std::uint16_t status : {301, 302, 401, 404, 407, 416, 500, 599})
    lines.push_back({url, status, status});
  ClientAndOrigin(lines).expect_all_as_logged();
  ClientAndOrigin(lines, wire::Bodies::shared).expect_all_as_logged();
}

TEST(OriginServer, TellsOddUrlsApart) {
  std::vector<Logged> lines;
  for (const auto& url : odd_urls()) lines.push_back({url, 100 + lines.size()});
  ClientAndOrigin(lines).expect_all_as_logged();
}

TEST(OriginServer, StreamsLargeBodiesSideBySide) {
  ClientAndOrigin lab({{"http://a.test/film", 20'000'001}, {"http://a.test/small", 10}});
  const auto transfers = lab.fetch({lab.request(0), lab.request(0), lab.request(1)});
  for (const auto& transfer : transfers) EXPECT_EQ(transfer.fault, "");
  EXPECT_EQ(transfers[0].bytes, 20'000'001);
  EXPECT_LT(transfers[2].done, transfers[0].done);
}

TEST(OriginServer, ServesLargeBodiesWhereFilesMayNotBeLarge) {
  const auto serve = [] {
    const rlimit limit{1 << 20, 1 << 20};
    checked("setrlimit", ::setrlimit(RLIMIT_FSIZE, &limit));
    ClientAndOrigin lab({{"http://a.test/film", 9'000'000}});
    std::_Exit(lab.fetch({lab.request(0)})[0].fault.empty() ? 0 : 1);
  };
  EXPECT_EXIT(serve(), testing::ExitedWithCode(0), "");
}

TEST(OriginServer, APrefetchGetsTheVersionOfItsTime) {
  ClientAndOrigin lab({{"http://a.test/p", 500}, {"http://a.test/p", 900}});
  const auto prefetch = [&](TraceTime time) {
    return lab.fetch(
        {{.id = wire::request_id(wire::Sender::prefetch, 0), .url = "http://a.test/p", .time = time}})[0];
  };
  EXPECT_EQ(prefetch(minute(0) + 29s).bytes, 500);
  lab.close_connections();
  const auto later = prefetch(minute(1));
  EXPECT_EQ(later.bytes, 900);
  EXPECT_EQ(later.fault, "");
}

TEST(HttpClient, ReportsAnAnswerThatIsNotTheLoggedOne) {
  ClientAndOrigin lab({{"http://a.test/p", 500}, {"http://a.test/q", 600}});
  auto request = lab.request(0);
  request.url = "http://a.test/q";
  EXPECT_EQ(lab.fetch({request})[0].fault, "an object of 600 bytes where the origin's has 500");
  request.url = "http://a.test/unknown";
  EXPECT_EQ(lab.fetch({request})[0].fault, "status 404 where the origin gives 200");
}

}  // namespace
}  // namespace prefetchlab::shadowfs
