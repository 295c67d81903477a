#include "controller/lab/containers/containers.hpp"

#include <netdb.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <set>

#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace prefetchlab::controller {
namespace {

constexpr Duration time_to_join = 2min;
constexpr auto generator_service = "loadgen";
constexpr auto joining_advice =
    "see its log; 'docker-compose run' needs --use-aliases, and the controller that is up stopped";

/// Docker's name server has an address for each running replica of a service.
std::size_t count_replicas(const char* service) {
  const addrinfo wanted{.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (::getaddrinfo(service, nullptr, &wanted, &found) != 0) return 0;
  std::size_t count = 0;
  for (const auto* one = found; one != nullptr; one = one->ai_next) ++count;
  ::freeaddrinfo(found);
  return count;
}

/// Compose cannot give replicas telling hostnames, as the stack file does. But Docker's name server knows
/// each address as CONTAINER.NETWORK.
void look_up_name(Container& container) {
  if (contains(container.name, ".")) return;
  std::array<char, NI_MAXHOST> found{};
  if (::getnameinfo(reinterpret_cast<const sockaddr*>(&container.address), sizeof container.address,
                    found.data(), found.size(), nullptr, 0, NI_NAMEREQD) != 0) {
    return;
  }
  const std::string_view name = found.data();
  container.name = printable(name.substr(0, name.rfind('.')));
}

}  // namespace

std::optional<ContainerSettings> ContainerSettings::from_environment() {
  const char* generators = std::getenv("PREFETCHLAB_GENERATORS");
  if (generators == nullptr) return std::nullopt;
  const char* sets = std::getenv("PREFETCHLAB_ARMS");
  return ContainerSettings{
      .generators =
          at_place("PREFETCHLAB_GENERATORS", [&] { return parse_count(generators, 1, most_generators); }),
      .sets = sets == nullptr ? 1 : at_place("PREFETCHLAB_ARMS", [&] { return parse_count(sets, 1, 64); }),
      .stays = std::getenv("PREFETCHLAB_STAY") != nullptr};
}

void fit_to_containers(experiment::Experiment& experiment, std::vector<experiment::ArmSetup>& arms) {
  experiment.in_containers = true;
  if (experiment.settings.nginx_origin) {
    throw InputError("{}: in containers the origin is the built-in one; nginx needs a local run",
                     experiment.options.place("origin"));
  }
  for (auto& setup : arms) {
    auto& conditions = setup.conditions;
    if (conditions.back_end == "auto") conditions.back_end = "builtin";
    if (conditions.back_end == "builtin") continue;
    throw InputError("{}: in containers the back end is the built-in one; {} needs a local run",
                     conditions.back_end_place, conditions.back_end);
  }
}

Containers::Containers(EventLoop& loop, const ContainerSettings& settings, std::size_t parallel,
                       std::optional<std::uint64_t> workers)
    : lobby(loop, {"0.0.0.0", joining_port}, read_token(token_file)) {
  const auto deadline = now() + time_to_join;
  const auto await = [&](const char* service, std::size_t count) {
    show_progress(fmt::format("Waiting for the service {}", service));
    loop.run_until([&] { return lobby.waiting(service).size() >= count; }, deadline);
    auto joined = lobby.waiting(service);
    if (joined.size() < count) {
      throw Error("{} of {} containers of the service {} joined within {}; {}", joined.size(), count, service,
                  about_duration(time_to_join),
                  lobby.refusals().empty() ? joining_advice : *lobby.refusals().begin());
    }
    std::ranges::for_each(joined, look_up_name);
    std::ranges::sort(joined, {},
                      [](const Container& one) { return std::tie(one.greeting.machine, one.name); });
    joined.resize(count);
    return joined;
  };
  const auto available = std::max(settings.generators, count_replicas(generator_service));
  sets.resize(std::clamp<std::size_t>(available / workers.value_or(1), 1, std::min(parallel, settings.sets)));
  for (const auto& [service, member] : {std::pair{"access", &ContainerSet::access_link},
                                        {"proxy", &ContainerSet::proxy},
                                        {"agent", &ContainerSet::agent},
                                        {"wan", &ContainerSet::wan},
                                        {"origin", &ContainerSet::origin}}) {
    const auto joined = await(service, sets.size());
    for (std::size_t set = 0; set < sets.size(); ++set) sets[set].*member = joined[set];
  }
  const auto each = std::min(workers.value_or(available / sets.size()), ContainerSettings::most_generators);
  // Dealt out in turn, so that the arms have about as many on each machine.
  const auto generators = await(generator_service, each * sets.size());
  for (std::size_t i = 0; i < generators.size(); ++i)
    sets[i % sets.size()].generators.push_back(generators[i]);
  for (const auto& set : sets) {
    if (!set.proxy.address_toward(set.origin)) continue;
    throw Error("the containers {} and {} share a network; only the service wan may lie between them",
                set.proxy.name, set.origin.name);
  }
}

void Containers::describe(std::size_t asked, results::Summary& summary) const {
  std::set<std::string> machines;
  for (const auto& set : sets) {
    for (const auto* one : {&set.access_link, &set.proxy, &set.agent, &set.wan, &set.origin})
      machines.insert(one->greeting.machine);
    for (const auto& one : set.generators) machines.insert(one.greeting.machine);
  }
  const auto each = sets.front().generators.size();
  summary.conditions.push_back(
      fmt::format("Lab: containers{}, with {} load generator{}{}",
                  machines.size() > 1 ? fmt::format(" on {} machines", machines.size()) : "", each,
                  each == 1 ? "" : "s", sets.size() > 1 ? " for each arm" : ""));
  if (asked <= sets.size()) return;
  summary.warnings.push_back(
      fmt::format("the lab has containers for {} at a time, and --parallel asks for {} arms; raise LAB_ARMS "
                  "and LAB_GENERATORS",
                  sets.size(), asked));
}

Json Containers::take_clocks() {
  auto all = Json::object();
  for (auto& set : sets) all.update(std::exchange(set.clocks, Json::object()));
  return all;
}

}  // namespace prefetchlab::controller
