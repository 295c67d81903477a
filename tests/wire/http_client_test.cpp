// Each test runs on both engines, with the same expectations.

#include "wire/http_client.hpp"

#include <gmock/gmock.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/resource.h>

#include <iostream>

#include "base/files.hpp"
#include "tests/support/scripted_server.hpp"
#include "wire/headers.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::wire {
namespace {

using Scripted = ScriptedServer::Reply;

constexpr auto object_url = "http://a.test/p";
constexpr auto unanswered = "no answer before the connection closed";

LabRequest object_request(std::uint64_t size = 100) {
  return {.id = request_id(Sender::demand, 1),
          .url = object_url,
          .exchange = {.bytes = size, .version = {0, size}}};
}

std::string object_body(std::uint64_t size = 100) {
  std::string bytes;
  while (bytes.size() < size) bytes += Body(object_url, {0, size}).chunk(bytes.size(), size - bytes.size());
  return bytes;
}

std::string object_head(std::string_view lines, std::uint64_t size = 100,
                        std::string_view start = "HTTP/1.1 200 OK") {
  return fmt::format("{}\r\nCache-Control: stamp=6\r\nETag: {}\r\n{}\r\n", start, entity_tag({0, size}),
                     lines);
}

std::string right_answer(std::uint64_t size = 100) {
  return object_head(fmt::format("Content-Length: {}\r\n", size), size) + object_body(size);
}

class EachEngine : public testing::TestWithParam<HttpEngine> {
 protected:
  void use(Duration stall_limit, const Routes* routes = nullptr) {
    client.emplace(loop, server.endpoint(), now(), HttpSettings{GetParam(), routes, stall_limit});
  }

  void SetUp() override { use(60s); }

  void send(LabRequest request = object_request()) {
    client->send(std::move(request), [this](Transfer transfer) { ended.push_back(std::move(transfer)); });
  }

  void await(const std::function<bool()>& done) {
    if (!loop.run_until(done, now() + 30s)) throw Error("it did not happen in 30 s");
  }

  const Transfer& await_all() {
    await([&] { return client->under_way() == 0; });
    return ended.back();
  }

  Transfer fetch(Scripted reply, LabRequest request = object_request()) {
    server.script.push_back(std::move(reply));
    send(std::move(request));
    return await_all();
  }

  /// For a child process, which it ends with the message of the error.
  [[noreturn]] void open_too_many(const Endpoint& to) {
    EventLoop own_loop;
    HttpClient own(own_loop, to, now(), {GetParam()});
    try {
      for (int i = 0; i < 100; ++i) own.send(object_request(), [](const Transfer&) {});
      own_loop.run_until([] { return false; }, now() + 10s);
    } catch (const Error& error) {
      std::cerr << error.what() << std::flush;
    }
    std::_Exit(0);
  }

  EventLoop loop;
  ScriptedServer server{loop};
  std::optional<HttpClient> client;
  std::vector<Transfer> ended;
};

INSTANTIATE_TEST_SUITE_P(HttpClient, EachEngine, testing::Values(HttpEngine::lean, HttpEngine::curl),
                         [](const auto& one) { return one.param == HttpEngine::lean ? "lean" : "curl"; });

TEST_P(EachEngine, SendsExactlyTheseBytes) {
  fetch({right_answer()});
  EXPECT_EQ(server.requests.back(),
            "GET http://a.test/p HTTP/1.1\r\nHost: a.test\r\nAccept: */*\r\nX-Prefetchlab-Id: 6\r\n"
            "X-Prefetchlab-Time: 0\r\nX-Prefetchlab-Reply: version=0\r\nX-Prefetchlab-Client: 0/1\r\n"
            "Sec-Fetch-Dest: document\r\n\r\n");
  const auto url = to_lab_url("https://b.test/a/../b//c d\r\nEvil: 1?q=%zz#");
  fetch({right_answer()},
        {.url = url, .method = "POST", .exchange = {cache::Exchange::Kind::one_off, 201, 7}});
  EXPECT_EQ(
      server.requests.back(),
      "POST http://b.test:443/a/../b//c%20d%0D%0AEvil:%201?q=%zz%23 HTTP/1.1\r\nHost: b.test:443\r\n"
      "Accept: */*\r\nX-Prefetchlab-Id: 0\r\nX-Prefetchlab-Time: 0\r\n"
      "X-Prefetchlab-Reply: status=201,bytes=7\r\nCache-Control: no-store\r\nContent-Length: 0\r\n\r\n");
}

TEST_P(EachEngine, RefusesTextThatCouldAddAHeader) {
  EXPECT_THROW(send({.url = "http://a.test/ HTTP/1.1\r\nEvil: 1"}), Error);
  EXPECT_THROW(send({.url = object_url, .method = "GET / HTTP/1.1\r\nEvil:"}), Error);
  EXPECT_EQ(client->under_way(), 0);
}

TEST_P(EachEngine, JudgesEachKindOfAnswer) {
  struct Case {
    const char* name;
    Scripted reply;
    std::uint16_t status;
    std::uint64_t bytes;
    std::string fault;
  };
  const auto body = object_body();
  const auto head = object_head("Content-Length: 100\r\n");
  const auto chunked =
      object_head("Transfer-Encoding: chunked\r\n") + "28;x=1\r\n" + body.substr(0, 40) + "\r\n";
  const auto last_chunks = "3C\r\n" + body.substr(40) + "\r\n0\r\n";
  const auto cut = "an answer that was cut off after 40 bytes of its body";
  const auto malformed = "a malformed answer";
  const std::vector<Case> cases{
      {"right", {head + body}, 200, 100, ""},
      {"chunked", {chunked + last_chunks + "\r\n"}, 200, 100, ""},
      {"with a trailer", {chunked + last_chunks + "Link: <x>; rel=prefetch\r\n\r\n"}, 200, 100, ""},
      {"ended by closing", {object_head("") + body, Scripted::closes}, 200, 100, ""},
      {"HTTP/1.0", {object_head("", 100, "HTTP/1.0 200 OK") + body, Scripted::closes}, 200, 100, ""},
      {"no reason", {object_head("Content-Length: 100\r\n", 100, "HTTP/1.1 200 ") + body}, 200, 100, ""},
      {"after interim answers",
       {"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Hints\r\n\r\n" + head + body},
       200,
       100,
       ""},
      {"wrong body", {head + std::string(100, 'x')}, 200, 100, "a body that differs from the origin's"},
      {"wrong object", {right_answer(99)}, 200, 99, "an object of 99 bytes where the origin's has 100"},
      {"the proxy's own",
       {"HTTP/1.1 503 No\r\nContent-Length: 2\r\n\r\nno"},
       503,
       2,
       "status 503 without the origin's stamp"},
      {"short",
       {object_head("") + body.substr(0, 40), Scripted::closes},
       200,
       40,
       "a body of 40 bytes where the origin sends 100"},
      {"nothing", {"", Scripted::closes}, 0, 0, unanswered},
      {"reset", {"", Scripted::resets}, 0, 0, unanswered},
      {"cut in the head", {head.substr(0, 17), Scripted::closes}, 0, 0, unanswered},
      {"cut in the body", {head + body.substr(0, 40), Scripted::closes}, 200, 40, cut},
      {"reset in the body", {head + body.substr(0, 40), Scripted::resets}, 200, 40, cut},
      {"reset without a length", {object_head("") + body.substr(0, 40), Scripted::resets}, 200, 40, cut},
      {"cut between chunks", {chunked, Scripted::closes}, 200, 40, cut},
      {"not HTTP", {"SSH-2.0-OpenSSH\r\n\r\n"}, 0, 0, malformed},
      {"bad status", {"HTTP/1.1 2x0 OK\r\n\r\n"}, 0, 0, malformed},
      {"bad length", {object_head("Content-Length: -1\r\n") + body}, 0, 0, malformed},
      {"header without a colon", {object_head("nonsense\r\n") + body}, 0, 0, malformed},
      {"bad chunk", {chunked + "zz\r\n\r\n"}, 200, 40, malformed}};
  for (auto one : cases) {
    for (const auto step : {std::string::npos, std::size_t{1}}) {
      SCOPED_TRACE(fmt::format("{}{}", one.name, step == 1 ? ", byte by byte" : ""));
      use(60s);
      one.reply.step = step;
      const auto transfer = fetch(one.reply);
      EXPECT_EQ(transfer.fault, one.fault);
      EXPECT_EQ(transfer.status, one.status);
      EXPECT_EQ(transfer.bytes, one.bytes);
      EXPECT_THAT(transfer.hints, testing::IsEmpty());
      EXPECT_TRUE(0s <= transfer.sent && transfer.sent <= transfer.first_byte &&
                  transfer.first_byte <= transfer.done);
      EXPECT_EQ(fetch({right_answer()}).fault, "") << "the next answer";
    }
  }
}

TEST_P(EachEngine, KeepsOneConnectionThroughAnswersWithoutABody) {
  auto request = object_request();
  request.exchange = {cache::Exchange::Kind::conditional, 304, 0, {0, 100}};
  EXPECT_EQ(fetch({object_head("Content-Length: 100\r\n", 100, "HTTP/1.1 304 Same")}, request).fault, "");
  request.method = "HEAD";
  request.exchange = {cache::Exchange::Kind::one_off, 200, 0};
  EXPECT_EQ(fetch({object_head("Content-Length: 100\r\n")}, request).fault, "");
  EXPECT_EQ(fetch({right_answer(3'000'000)}, object_request(3'000'000)).fault, "");
  EXPECT_EQ(server.accepted, 1);
}

TEST_P(EachEngine, DropsAConnectionThatItCannotTrust) {
  EXPECT_EQ(fetch({object_head("Content-Length: 100\r\nConnection: close\r\n") + object_body()}).fault, "");
  EXPECT_EQ(fetch({right_answer() + "more than was asked for"}).fault, "");
  EXPECT_EQ(fetch({right_answer()}).fault, "");
  EXPECT_EQ(server.accepted, 3);
}

TEST_P(EachEngine, HangsUpWhereTheLoggedClientDid) {
  auto request = object_request(3'000'000);
  request.exchange = {cache::Exchange::Kind::cut_short, 200, 5000, {0, 3'000'000}};
  const auto transfer = fetch({right_answer(3'000'000)}, request);
  EXPECT_EQ(transfer.fault, "");
  EXPECT_EQ(transfer.bytes, 5000);
  await([&] { return server.open_connections() == 0; });
}

TEST_P(EachEngine, TakesHints) {
  const std::string hint = "Link: <http://a.test/q>; rel=prefetch\r\n";
  const auto transfer =
      fetch({object_head(hint + "Link: <x>; rel=next\r\nContent-Length: 100\r\n") + object_body()});
  EXPECT_THAT(transfer.hints, testing::ElementsAre("http://a.test/q"));
  EXPECT_EQ(transfer.access_bytes, hint.size());
}

TEST_P(EachEngine, GoesOnAfterAnIdleConnectionIsClosed) {
  fetch({right_answer()});
  server.close_connections();
  EXPECT_EQ(fetch({right_answer()}).fault, "") << "before the loop has seen it";
  server.close_connections();
  loop.run_until([] { return false; }, now() + 10ms);
  EXPECT_EQ(fetch({right_answer()}).fault, "");
  EXPECT_EQ(server.requests.size(), 3);
}

TEST_P(EachEngine, SendsAgainOnlyIfAKeptConnectionBroughtNothing) {
  fetch({right_answer()});
  server.script.push_back({"", Scripted::closes});
  EXPECT_EQ(fetch({right_answer()}).fault, "");
  EXPECT_EQ(server.requests.size(), 3);
  server.script.push_back({"", Scripted::closes});
  EXPECT_EQ(fetch({"", Scripted::closes}).fault, unanswered);
  EXPECT_EQ(server.requests.size(), 5);
  fetch({right_answer()});
  EXPECT_EQ(fetch({"HTTP/1.1 200 OK\r\n", Scripted::closes}).fault, unanswered);
  EXPECT_EQ(server.requests.size(), 7);
}

TEST_P(EachEngine, GivesUpOnAServerThatStalls) {
  use(100ms);
  for (const auto size : {0, 20, 150}) {
    const auto transfer = fetch({right_answer().substr(0, size)});
    EXPECT_EQ(transfer.fault, "nothing more for 100 ms");
    EXPECT_GE(transfer.done - transfer.sent, 100ms);
  }
}

TEST_P(EachEngine, DoesNotTakeAPauseForAStall) {
  use(1s);
  fetch({right_answer()});
  server.script.push_back({right_answer(300'000)});
  send(object_request(300'000));
  client->pause(object_request().id, true);
  EXPECT_FALSE(loop.run_until([&] { return client->under_way() == 0; }, now() + 1200ms));
  client->pause(object_request().id, false);
  EXPECT_EQ(await_all().fault, "");
}

TEST_P(EachEngine, SaysThatNothingListens) {
  const Descriptor bound("socket", ::socket(AF_INET, SOCK_STREAM, 0));
  const auto address = Endpoint{"127.0.0.1"}.to_sockaddr();
  checked("bind", ::bind(bound.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address));
  client.emplace(loop, local_endpoint(bound), now(), HttpSettings{GetParam()});
  send();
  EXPECT_THAT(ended, testing::IsEmpty());
  EXPECT_EQ(await_all().fault, "no connection (Connection refused)");
}

TEST_P(EachEngine, FollowsItsRoutes) {
  const Routes routes{"127.0.1.250", {{"b.test", "127.0.0.2"}}};
  use(60s, &routes);
  auto request = object_request();
  request.client = 10;
  EXPECT_EQ(fetch({right_answer()}, request).fault, "");
  EXPECT_THAT(server.sources, testing::ElementsAre("127.0.2.4"));
  request.url = "http://b.test/";
  EXPECT_EQ(fetch({right_answer()}, request).fault, "no connection (Connection refused)");
}

TEST_P(EachEngine, GivesEachThousandClientsOfALabTheirOwnLoopbackAddress) {
  const Routes routes;
  for (const ClientId id : {999, 1000, 49'999}) {
    use(60s, &routes);
    auto request = object_request();
    request.client = id;
    fetch({right_answer()}, request);
  }
  EXPECT_THAT(server.sources, testing::ElementsAre("127.0.0.1", "127.0.0.2", "127.0.0.50"));
}

TEST_P(EachEngine, SaysThatDescriptorsRanOut) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "UBSan needs a free descriptor to check an object's type";
#endif
  const auto with_few_descriptors = [&] {
    const rlimit limit{50, 50};
    checked("setrlimit", ::setrlimit(RLIMIT_NOFILE, &limit));
    open_too_many(server.endpoint());
  };
  EXPECT_EXIT(with_few_descriptors(), testing::ExitedWithCode(0),
              "out of file descriptors: a process may have 50,");
}

TEST_P(EachEngine, SaysThatPortsRanOut) {
  const auto with_few_ports = [&] {
    checked("unshare", ::unshare(CLONE_NEWUSER | CLONE_NEWNET));
    ifreq loopback{.ifr_ifrn = {"lo"}};
    loopback.ifr_flags = IFF_UP;
    checked("start loopback", ::ioctl(bind_udp({"0.0.0.0"}).get(), SIOCSIFFLAGS, &loopback));
    write_file("/proc/sys/net/ipv4/ip_local_port_range", "40000 40009");
    const auto listener = listen_tcp({"127.0.0.1", 3128});
    open_too_many(local_endpoint(listener));
  };
  EXPECT_EXIT(with_few_ports(), testing::ExitedWithCode(0), "out of local ports");
}

}  // namespace
}  // namespace prefetchlab::wire
