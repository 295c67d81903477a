#pragma once

#include <map>
#include <string>
#include <vector>

#include "experiment/agent_options.hpp"
#include "prefetch-agent/standalone/standalone_agent.hpp"
#include "tests/support/manual_clock.hpp"
#include "tests/support/scripted_server.hpp"

namespace prefetchlab::agent {

using Lines = std::vector<std::string>;
using Flags = std::map<std::string, Lines>;

/// Those of a dry run, unless `values` says otherwise.
inline AgentSettings settings_for(const Flags& values) {
  experiment::Options options(experiment::agent_options());
  options.set("dry-run", {"true"});
  options.set("feed", {"127.0.0.1:0"});
  for (const auto& [name, texts] : values) options.set(name, texts);
  return experiment::agent_settings(options);
}

/// It shows no User-Agent.
inline std::string squid_line(std::string_view client, std::string_view url, int status = 200,
                              int bytes = 100) {
  return fmt::format("1704103200.000 0 {} TCP_MISS/{} {} GET {} - HIER_DIRECT/- -\n", client, status, bytes,
                     url);
}

/// An agent in this process, with a clock that the test moves.
struct AgentUnderTest {
  /// Unless `flags` say otherwise, it takes nothing to be cached, and predicts all that has followed a URL.
  void start(Flags flags) {
    flags.insert({{"allow-site", {"*.test"}},
                  {"predictor", {"ppm:order=1,threshold=0"}},
                  {"ttl", {"0"}},
                  {"min-people", {"1"}},
                  {"min-precision", {"0"}},
                  {"max-rate", {"10000"}}});
    agent.emplace(loop, settings_for(flags));
  }

  /// The same for one that sends its prefetches to `proxy`.
  void start_sending(Flags flags = {}) {
    flags.insert({{"dry-run", {"false"}}, {"proxy", {proxy.endpoint().text()}}});
    start(flags);
  }

  /// A path is on a.test.
  void visit(std::string_view client, const Lines& urls, int status = 200) {
    for (const auto& url : urls)
      agent->on_line(squid_line(client, url.starts_with('/') ? "http://a.test" + url : url, status));
  }

  /// Lets the agent and the proxy work until `done` holds. Little time passes on the agent's clock.
  void run_until(const std::function<bool()>& done) {
    for (const auto deadline = now() + 2min; !done(); loop.run_until(done, now() + 5ms)) {
      if (now() > deadline) throw Error("waited in vain for the agent");
      clock.advance(2ms);
    }
  }

  void await_answers(SiteAnswer::Result result, std::uint64_t count) {
    run_until([&] { return agent->counts().results[result] >= count; });
  }

  ManualClock clock;
  EventLoop loop{&clock};
  ScriptedServer proxy{loop};
  std::optional<StandaloneAgent> agent;
};

}  // namespace prefetchlab::agent
