#include "proxies/front/front.hpp"

#include <gmock/gmock.h>

#include "tests/support/scripted_server.hpp"
#include "wire/http_client.hpp"

namespace prefetchlab::proxies {
namespace {

using browser::Protocol;

class ThroughTheFront : public testing::TestWithParam<std::tuple<Protocol, wire::HttpEngine>> {
 protected:
  /// By a new client, and so on a new connection.
  wire::Transfer ask(const wire::Security& security, const std::string& url = "http://a.test:443/a/../b?c") {
    server.script.push_back(
        {"HTTP/1.1 103 \r\n\r\nHTTP/1.1 404 \r\nCache-Control: no-store, stamp=6\r\n"
         "Connection: keep-alive\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n"});
    const wire::TlsContext tls(security);
    wire::HttpClient client(loop, front.endpoint(), now(),
                            {.engine = std::get<1>(GetParam()), .tls = &tls, .sessions = &sessions});
    std::optional<wire::Transfer> ended;
    client.send({.id = 6, .url = url, .exchange = {cache::Exchange::Kind::one_off, 404}},
                [&](wire::Transfer transfer) { ended = std::move(transfer); },
                {.on_early_hints = [&] { ++early_hints; }});
    loop.run_until([&] { return ended.has_value(); }, now() + 2min);
    return ended.value();
  }

  Protocol protocol = std::get<0>(GetParam());
  wire::Certificates certificates = wire::Certificates::make();
  EventLoop loop;
  ScriptedServer server{loop};
  Front front{loop, {{"127.0.0.1", 0}, server.endpoint(), protocol, certificates}};
  wire::TlsSessions sessions;
  int early_hints = 0;
};

TEST_P(ThroughTheFront, ARequestArrivesAsItWasAndEarlyHintsComeBack) {
  EXPECT_EQ(ask({protocol, certificates.authority}).fault, "");
  EXPECT_THAT(server.requests, testing::ElementsAre(testing::StartsWith(
                                   "GET http://a.test:443/a/../b?c HTTP/1.1\r\nHost: a.test:443\r\n")));
  EXPECT_EQ(early_hints, 1);
}

TEST_P(ThroughTheFront, NoOtherAuthorityIsTrusted) {
  EXPECT_NE(ask({protocol, wire::Certificates::make().authority}).fault, "");
  EXPECT_THAT(server.requests, testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Each, ThroughTheFront,
                         testing::Combine(testing::Values(Protocol::tls, Protocol::h2),
                                          testing::Values(wire::HttpEngine::lean, wire::HttpEngine::curl)));

using LeanThroughTheFront = ThroughTheFront;

TEST_P(LeanThroughTheFront, AClientResumesWithEachSiteThatItKnows) {
  for (const auto* url : {"http://a.test/", "http://a.test/again", "http://b.test/"})
    EXPECT_EQ(ask({protocol, certificates.authority}, url).fault, "");
  EXPECT_EQ(front.full_handshakes, 2);
  EXPECT_EQ(front.resumed_handshakes, 1);
}

TEST_P(LeanThroughTheFront, NothingFallsBackToAnotherProtocol) {
  EXPECT_NE(ask({protocol == Protocol::h2 ? Protocol::tls : Protocol::h2, certificates.authority}).fault, "");
  EXPECT_THAT(server.requests, testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Each, LeanThroughTheFront,
                         testing::Combine(testing::Values(Protocol::tls, Protocol::h2),
                                          testing::Values(wire::HttpEngine::lean)));

}  // namespace
}  // namespace prefetchlab::proxies
