#include <gmock/gmock.h>

#include <map>
#include <set>
#include <tuple>

#include "base/messages.hpp"
#include "controller/lab/proxy_process.hpp"
#include "shadowfs/origin_server.hpp"
#include "site/shadow.hpp"
#include "tests/e2e/shadow_lab.hpp"
#include "tests/support/needs.hpp"
#include "trace/read_logs.hpp"
#include "trace/url.hpp"
#include "wire/http_client.hpp"

namespace prefetchlab::shadow_lab {
namespace {

struct RealTrace {
  std::string name;
  std::string file;
  /// A busy window.
  std::string from;
  std::chrono::minutes duration;
};

void PrintTo(const RealTrace& trace, std::ostream* stream) { *stream << trace.name; }

/// Serves the catalogue and fetches through the proxy, a few requests at a time, so that a slow machine only
/// takes longer. Says what was wrong, and returns whether all was right.
bool fetch_all(const site::Catalogue& catalogue, const std::vector<wire::LabRequest>& requests,
               const proxies::ProxySetup& setup) {
  EventLoop loop;
  const shadowfs::OriginServer origin(loop, setup.origin, shadowfs::Responder(catalogue, {{1h}}),
                                      [](wire::OriginFetch) {});
  wire::HttpClient client(loop, setup.listen, now());
  bool leads_to_origin = false;
  for (const auto deadline = now() + 60s; !leads_to_origin && now() < deadline;) {
    client.send({.url = std::string(wire::probe_url)},
                [&](const wire::Transfer& probe) { leads_to_origin |= probe.fault.empty(); });
    loop.run_until([&] { return leads_to_origin; }, now() + 50ms);
  }

  std::size_t right = 0;
  for (const auto& request : requests) {
    loop.run_until([&] { return client.under_way() < 8; });
    client.send(request, [&](const wire::Transfer& got) {
      const bool as_logged = got.status == request.exchange.status && got.bytes == request.exchange.bytes;
      if (as_logged && got.fault.empty()) return void(++right);
      say(fmt::format("request {}: status {}, {} bytes: {}", wire::number_of(got.id), got.status, got.bytes,
                      got.fault));
    });
  }
  loop.run_until([&] { return client.under_way() == 0; });
  return right == requests.size();
}

class ShadowOfTrace : public testing::TestWithParam<RealTrace> {
 protected:
  void SetUp() override {
    NEEDS(missing_data(GetParam().file));
    NEEDS(missing_for("builtin"));
    trace = trace::read_logs({data_file(GetParam().file)});
  }

  std::uint64_t body_of(const trace::Request& request) const {
    return trace.method(request) == "HEAD" ? 0 : request.bytes;
  }

  trace::Trace trace;
};

TEST_P(ShadowOfTrace, EveryObjectComesThroughSquid) {
  // One request for each URL, with each status and version that it has.
  const auto shadow = site::build_shadow(trace, trace::find_parts(trace));
  std::set<std::tuple<UrlId, int, std::uint32_t>> seen;
  std::vector<wire::LabRequest> requests;
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto& logged = trace.requests[i];
    const auto& exchange = shadow.exchanges[i];
    ASSERT_EQ(exchange.status, logged.status);
    const auto body = static_cast<double>(body_of(logged));
    ASSERT_NEAR(static_cast<double>(exchange.bytes), body,
                trace.sizes_include_headers ? 129 + body / 499 : 0);
    if (exchange.kind == cache::Exchange::Kind::cut_short) continue;
    if (!seen.emplace(logged.url, logged.status, exchange.version.number).second) continue;
    requests.push_back({.id = wire::request_id(wire::Sender::demand, i),
                        .url = std::string(shadow.catalogue.urls[logged.url]),
                        .method = std::string(trace.method(logged)),
                        .exchange = exchange});
  }
  std::set<std::string_view> urls;
  for (const auto& request : requests) urls.insert(request.url);
  ASSERT_FALSE(urls.empty());
  ASSERT_EQ(urls.size(), trace.urls.size());
  RecordProperty("figures", fmt::format("{} requests for {} URLs", requests.size(), urls.size()));

  // With its cache off, so that each version is fetched.
  proxies::ProxySetup setup{.listen = {"127.0.0.1", 3128}, .origin = {"127.0.0.1", 8080}};
  std::set<std::string_view> hosts{trace::split_url(wire::probe_url).host};
  for (const auto url : urls) hosts.insert(trace::split_url(url).host);
  setup.hosts = {hosts.begin(), hosts.end()};
  const Scratch scratch;
  const auto network = netem::NetworkNamespace::create();
  const controller::ProxyProcess squid(proxies::squid_type(), setup, scratch.path(""), "Squid", network);
  EXPECT_EXIT((network.enter(), ::_exit(fetch_all(shadow.catalogue, requests, setup) ? 0 : 1)),
              testing::ExitedWithCode(0), "");
}

TEST_P(ShadowOfTrace, WithTheCacheOffAWindowHasTheLogsStatusesAndBytes) {
  const auto& window = GetParam();
  const auto from = parse_time(window.from);
  std::map<int, int> logged;
  double logged_bytes = 0;
  for (const auto& request : trace.requests) {
    if (request.time < from || request.time >= from + window.duration) continue;
    ++logged[request.status];
    logged_bytes += static_cast<double>(body_of(request));
  }

  const Replay run(data_file(window.file), fmt::format("--from {} --duration {}m --speed 600 --cache-size 0",
                                                       window.from, window.duration.count()));
  std::map<int, int> replayed;
  double replayed_bytes = 0;
  for (const auto& row : run.demands) {
    ASSERT_TRUE(row.fetched);
    ++replayed[row.status];
    replayed_bytes += static_cast<double>(row.bytes);
  }
  EXPECT_GT(run.demands.size(), 1000);
  EXPECT_EQ(replayed, logged);
  EXPECT_NEAR(replayed_bytes / logged_bytes, 1, 0.01);
  RecordProperty("figures", fmt::format("{} requests, {} of {} bytes", run.demands.size(), replayed_bytes,
                                        logged_bytes));
}

INSTANTIATE_TEST_SUITE_P(
    Real, ShadowOfTrace,
    testing::Values(RealTrace{"nasa", "traces/nasa-jul95.log.gz", "1995-07-03T15:00:00Z", 30min},
                    RealTrace{"bu", "traces/bu-feb95.log.gz", "1995-02-15T22:00:00Z", 60min}),
    testing::PrintToStringParamName());

TEST(ShadowOfSquidsLog, HasOneVersionOfEachObject) {
  NEEDS(missing_for("builtin"));
  // Misses, hits, revalidations and 304s, whose headers all differ in length.
  std::vector<Line> lines;
  for (int second = 0; second < 400; ++second) {
    const int object = second % 5;
    const bool held = second % 7 == 6;
    lines.push_back(
        {second, fmt::format("http://a.test/{}", object), held ? 0 : 10ULL << 4 * object, held ? 304 : 200});
  }
  const Replay run(lines, "--speed 100 --ttl 200s");
  const auto log = run.path("arms/0/access.log");
  std::set<std::uint64_t> sizes;
  const auto trace = trace::read_logs({log});
  for (const auto& request : trace.requests) {
    if (request.status == 200 && trace.url(request) == "http://a.test/2") sizes.insert(request.bytes);
  }
  EXPECT_GT(sizes.size(), 1);

  const auto built = prefetchlab_json({"shadow", "build", log, "--out", run.path("shadow")});
  EXPECT_GE(built["cacheable_requests"], lines.size());
  EXPECT_EQ(built["changed_objects"], 0);
  EXPECT_EQ(built["cut_short_requests"], 0);
}

}  // namespace
}  // namespace prefetchlab::shadow_lab
