#include "advice/scenario.hpp"

#include <absl/container/inlined_vector.h>

#include "advice/embedded_files.hpp"
#include "base/lists.hpp"
#include "base/units.hpp"
#include "experiment/experiment_file.hpp"
#include "results/summary_text.hpp"
#include "trace/entry_names.hpp"
#include "trace/url.hpp"

namespace prefetchlab::advice {
namespace {

/// The last two labels of a host, which the sites of one owner mostly share.
std::string_view domain_of(std::string_view host) {
  const auto last = host.rfind('.');
  return last == std::string_view::npos || last == 0 ? host : host.substr(host.rfind('.', last - 1) + 1);
}

/// A server may have many sites too, but each of its visitors keeps to one or two.
std::optional<std::string> sign_of_forward_proxy(const trace::Trace& trace) {
  constexpr std::size_t many_sites = 5;
  // Under a public suffix such as co.uk, unrelated sites share their last two labels.
  constexpr std::size_t many_hosts = 20;
  StringTable hosts;
  std::vector<std::uint32_t> host_of(trace.urls.size(), no_url);
  for (const auto& request : trace.requests) {
    if (trace.in_audience(request) && host_of[request.url] == no_url)
      host_of[request.url] = hosts.intern(trace::split_url(trace.url(request)).host);
  }
  if (hosts.size() < many_sites) return std::nullopt;
  struct Address {
    absl::InlinedVector<std::uint32_t, 4> hosts;
    std::uint64_t requests = 0;
  };
  StringTable names;
  std::vector<std::uint32_t> address_of;
  address_of.reserve(trace.clients.size());
  for (ClientId client = 0; client < trace.clients.size(); ++client)
    address_of.push_back(names.intern(trace::without_browser(trace.clients[client])));
  std::vector<Address> addresses(names.size());
  std::uint64_t requests = 0;
  for (const auto& request : trace.requests) {
    if (!trace.in_audience(request)) continue;
    auto& address = addresses[address_of[request.client]];
    ++requests;
    ++address.requests;
    if (address.hosts.size() < many_hosts) add_once(address.hosts, host_of[request.url]);
  }
  std::uint64_t roaming = 0;
  for (const auto& address : addresses) {
    std::vector<std::string_view> domains;
    for (const auto host : address.hosts) add_once(domains, domain_of(hosts[host]));
    roaming += domains.size() >= many_sites || address.hosts.size() >= many_hosts ? address.requests : 0;
  }
  if (roaming * 2 <= requests) return std::nullopt;
  return fmt::format(
      "the log has {} sites, and {} of its requests are from clients that visit many, as behind a forward "
      "proxy",
      with_commas(hosts.size()), results::percent(results::ratio(roaming, requests)));
}

}  // namespace

std::string_view scenario_text(std::string_view name) {
  return find_named(scenario_files, "scenario", name, &ScenarioFile::name).text;
}

experiment::Options scenario_options(std::string_view name) {
  experiment::Experiment file{.options = experiment::Options(experiment::experiment_options())};
  experiment::read_experiment_file(fmt::format("{}.toml", name), std::string(scenario_text(name)), file);
  return file.options;
}

experiment::Experiment with_scenario(experiment::Experiment experiment, std::string_view name) {
  auto& options = experiment.options;
  const auto defaults = at_place(options.place("scenario"), [&] { return scenario_options(name); });
  for (const auto& option : defaults.table()) {
    if (defaults.given(option.name) && !options.given(option.name))
      options.set(option.name, defaults.texts(option.name),
                  fmt::format("scenario {}'s --{}", name, option.name));
  }
  experiment.settings = experiment::Settings::parse(options);
  return experiment;
}

experiment::Experiment load_experiment(const std::vector<std::string>& operands,
                                       const experiment::Options& flags, const MemoryBudget& memory) {
  const auto experiment = experiment::Experiment::load(operands, flags, memory);
  return experiment.settings.has_scenario ? with_scenario(experiment, experiment.options.text("scenario"))
                                          : experiment;
}

InferredScenario infer_scenario(const trace::Trace& trace) {
  if (auto sign = sign_of_forward_proxy(trace)) return {"office", std::move(*sign)};
  // A server that has a cache for a few of its paths is still a site.
  constexpr double least_share = 0.5;
  std::uint64_t requests = 0;
  std::uint64_t with_status = 0;
  for (const auto& request : trace.requests) {
    if (!trace.in_audience(request)) continue;
    ++requests;
    with_status += request.cache_status == trace::CacheStatus::unknown ? 0 : 1;
  }
  const auto share = results::ratio(with_status, requests);
  if (share >= least_share) {
    return {"cdn", fmt::format("each visitor uses one site or a few, and {} of their requests have a cache's "
                               "status, as in a CDN or a reverse proxy",
                               results::percent(share))};
  }
  return {"site", "each visitor uses one site or a few, and the log shows no shared cache before them"};
}

}  // namespace prefetchlab::advice
