#include <csignal>

#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "controller/commands/commands.hpp"
#include "experiment/agent_options.hpp"
#include "prefetch-agent/predictors/registry.hpp"
#include "prefetch-agent/standalone/standalone_agent.hpp"
#include "results/metrics_server.hpp"

namespace prefetchlab::controller {
namespace {

Duration parse_save_period(std::string_view text) {
  const auto period = parse_duration(text);
  if (period < 1s) throw InputError("{} is less than 1s", in_quotes(text));
  return period;
}

ExitStatus run_standalone_agent(const Arguments& arguments) {
  // logrotate sends it, and the agent notices a new log by itself.
  std::signal(SIGHUP, SIG_IGN);
  const auto& options = arguments.options;
  const auto save_period = options.get("save-every", parse_save_period);
  EventLoop loop;
  const Interrupts interrupts(loop);
  agent::StandaloneAgent agent(loop, experiment::agent_settings(options));
  const results::MetricsServer server(loop, options.get("metrics", Endpoint::parse),
                                      {[&] { return agent.counts().metrics_text(); }});
  try {
    agent.save_model();
  } catch (const Error& error) {
    throw InputError("--model: {}; name a file in a folder that the agent may write to", error.what());
  }
  const Ticker saver(loop, save_period, [&] {
    try {
      agent.save_model();
    } catch (const Error& error) {
      warn(fmt::format("the model is not saved this time: {}", error.what()));
    }
  });
  say(fmt::format("Metrics: http://{}/metrics", server.endpoint().text()));

  loop.run_until([&] { return interrupts.came(); });
  agent.save_model();
  const auto counts = agent.counts();
  say(fmt::format("Requests learned from: {}. Prefetches: {}, with {}. Used: {}. Wasted: {}",
                  with_commas(counts.lines[agent::AgentCounts::learned]), with_commas(counts.issued),
                  about_size(counts.bytes), with_commas(counts.uses.used), with_commas(counts.uses.wasted)));
  return ExitStatus::done;
}

}  // namespace

Command agent_command() {
  const experiment::OptionTable upkeep{
      {"save-every", "TIME", "5m", "how often --model is written, beside at the end"},
      {"metrics", "ADDR:PORT", "127.0.0.1:0", "where /metrics is served; port 0 takes a free one"}};
  return {.name = "agent",
          .summary = "Prefetch into your own Squid or nginx, from its log",
          .options = experiment::agent_options() + upkeep,
          .example =
              "agent --follow /var/log/squid/access.log --proxy 127.0.0.1:3128 --allow-site '*.example.com'",
          .notes = agent::describe_predictors(),
          .run = run_standalone_agent};
}

}  // namespace prefetchlab::controller
