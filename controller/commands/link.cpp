#include <algorithm>
#include <cstdlib>
#include <set>

#include "base/files.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "controller/commands/commands.hpp"
#include "controller/commands/link_foreground.hpp"
#include "controller/lab/checks.hpp"
#include "controller/lab/role_process.hpp"
#include "experiment/conditions.hpp"
#include "netem/dummynet.hpp"
#include "netem/lab_network.hpp"
#include "netem/link_role.hpp"
#include "netem/port_relay.hpp"

namespace prefetchlab::controller {
namespace {

constexpr auto far_address_variable = "PREFETCHLAB_FAR_ADDRESS";
constexpr auto far_namespace_variable = "PREFETCHLAB_FAR_NAMESPACE";

experiment::Option lone_link_option() { return {"wan", "LINK", "rtt=200ms,rate=100mbit", "the link"}; }

netem::LinkPlan lone_link_plan(const experiment::Options& options) {
  netem::LinkModel model{.spec = options.get("wan", netem::LinkSpec::parse, "200ms"),
                         .seed = options.get("seed", parse_count, 0, 1ULL << 62)};
  model.tolerance = timing_tolerance(model.spec);
  const auto back_end =
      options.get("link-back-end", [&](auto& name) { return netem::choose_back_end(name, model); });
  if (const auto caveat = netem::back_end_caveat(back_end, model)) warn(*caveat);
  return {back_end.name, model};
}

std::set<std::uint16_t> far_ports(const experiment::Options& options) {
  std::set<std::uint16_t> ports;
  for (const auto& text : options.texts("port")) {
    ports.insert(at_place(options.place("port"), [&] { return parse_count(text, 1, 65535); }));
  }
  return ports;
}

void check_can_run(const std::string& program) {
  const bool found =
      contains(program, "/") ? ::access(program.c_str(), X_OK) == 0 : find_program(program).has_value();
  if (!found) throw InputError("{} is not a program that can be run; check its name", in_quotes(program));
}

void tell_link_status(const netem::LinkStatus& status, double lateness_ms) {
  say(fmt::format("The link carried {} packets and dropped {}.", with_commas(status.packets),
                  with_commas(status.dropped)));
  if (netem::kept_up(status)) return;
  warn(fmt::format(
      "this machine did not keep up: the emulator sent {} packets more than {:.0f} ms late, and lost {}",
      status.late, lateness_ms, status.overruns));
}

ExitStatus run_behind_link(const Arguments& arguments) {
  const auto ports = far_ports(arguments.options);
  check_can_run(arguments.operands.front());
  const auto plan = lone_link_plan(arguments.options);
  const auto& spec = plan.model.spec;

  EventLoop loop;
  const netem::LabNetwork network;
  std::list<netem::PortRelay> relays;
  for (const auto port : ports)
    relays.emplace_back(loop, network.far, Endpoint{netem::LabNetwork::far_address, port});
  RoleProcess link(loop, "link", "the link", network.link);
  netem::LinkStatus status;
  link.on<netem::LinkStatus>([&](netem::LinkStatus latest) { status = latest; });
  const Ticker watcher(loop, 200ms, [&] { link.check(); });
  const auto carry_out = [&](const auto& order) {
    link.order(order);
    link.await();
  };
  carry_out(plan);
  carry_out(netem::SetStage{netem::LinkStage::whole});
  carry_out(wire::Start{now()});
  say(printable(fmt::format("The link is {}, by the {} back end, with TCP {}. Its far side is {}.",
                            spec.text(), plan.back_end, netem::LabNetwork::congestion_control,
                            netem::LabNetwork::far_address)));

  checked("setenv", ::setenv(far_address_variable, netem::LabNetwork::far_address, 1));
  checked("setenv", ::setenv(far_namespace_variable, network.far.path().c_str(), 1));
  Foreground command(loop, arguments.operands, network);
  const int exit_status = command.await_end();
  if (!relays.empty()) {
    // What the command sent last is still on its way.
    loop.run_until([&] { return command.was_interrupted(); }, now() + spec.round_trip + 10ms);
    const auto all_arrived = [&] {
      return command.was_interrupted() || std::ranges::none_of(relays, &netem::PortRelay::expects_more);
    };
    if (!loop.run_until(all_arrived, now() + 30s))
      warn("a connection was still open 30 s after the command ended, and is cut");
  }
  carry_out(wire::Stop{});
  tell_link_status(status, to_milliseconds(plan.model.tolerance));
  return static_cast<ExitStatus>(exit_status);
}

ExitStatus print_dummynet_script(const Arguments& arguments) {
  const auto& options = arguments.options;
  const auto spec = options.get("wan", netem::LinkSpec::parse, "200ms");
  for (const auto* name : {"proxy-address", "origin-address"}) {
    if (!options.given(name)) throw InputError("dummynet needs --{}, like 192.0.2.10", name);
  }
  const auto proxy = options.get("proxy-address", netem::parse_ipfw_address);
  const auto origin = options.get("origin-address", netem::parse_ipfw_address);
  if (proxy == origin)
    throw InputError("{}: is the proxy's too, so the two ways cannot be told apart",
                     options.place("origin-address"));
  print(at_place(options.place("wan"), [&] { return netem::dummynet_script(spec, proxy, origin); }));
  if (spec.loss > 0) warn("DummyNet draws its own random numbers, so no seed repeats its losses");
  return ExitStatus::done;
}

}  // namespace

std::vector<Command> link_commands() {
  const auto keys = "A link, as key=value,key=value:\n" + netem::LinkSpec::help();
  return {
      {.name = "link",
       .summary = "Run a command behind an emulated link",
       .operands = "COMMAND",
       .options = {lone_link_option(),
                   {"port", "N", "", "a port of 127.0.0.1 that is to answer on the far side; repeatable",
                    experiment::Option::repeated},
                   experiment::back_end_option(),
                   {"seed", "N", "1", "for jitter and losses"}},
       .example =
           fmt::format("link --wan dsl --port 8000 -- curl http://{}:8000/", netem::LabNetwork::far_address),
       .notes =
           fmt::format("The command reaches only the far side, {}, which is also in ${}.\n"
                       "It can start a server there with 'nsenter --net=${} SERVER'.\n{}",
                       netem::LabNetwork::far_address, far_address_variable, far_namespace_variable, keys),
       .run = run_behind_link},
      {.name = "dummynet",
       .summary = "Print a script that makes a FreeBSD router emulate a link",
       .options = {lone_link_option(),
                   {"proxy-address", "ADDR[/LEN]", "", "on the near side of the router"},
                   {"origin-address", "ADDR[/LEN]", "", "on its far side"}},
       .example = "dummynet --wan dsl --proxy-address 192.0.2.10 --origin-address 198.51.100.10 > link.sh",
       .notes = keys,
       .run = print_dummynet_script}};
}

}  // namespace prefetchlab::controller
