#include "netem/tunnels_role.hpp"

#include <net/if.h>

#include "base/files.hpp"
#include "base/text.hpp"
#include "netem/link_end.hpp"

namespace prefetchlab::netem {
namespace {

/// Not VXLAN's usual one, which Swarm's own networks use.
constexpr std::uint16_t tunnel_port = 4790;

/// A container may read its sysctls, but only Docker can set them.
void require_sysctl(const std::string& name, std::string_view value) {
  if (trim(read_file("/proc/sys/net/ipv4/" + name)) == value) return;
  throw Error("its service needs 'net.ipv4.{}: {}' under sysctls", name, value);
}

std::vector<std::string> tunnel_commands(const TunnelsPlan& plan) {
  std::vector<std::string> commands;
  for (const auto* old :
       {near_end.interface, clients_end.interface, near_end.link_interface, far_end.link_interface}) {
    if (::if_nametoindex(old) != 0) commands.push_back(fmt::format("link delete dev {}", old));
  }
  for (const auto& tunnel : plan.tunnels) {
    commands.push_back(fmt::format(
        "link add name {} {} type vxlan id {} dstport {} {}", tunnel.interface,
        tunnel.hardware_address.empty() ? "" : "address " + tunnel.hardware_address, tunnel.number,
        tunnel_port, tunnel.remote.empty() ? "learning ageing 0" : "nolearning remote " + tunnel.remote));
  }
  return commands;
}

std::int64_t count_frames(const TunnelsPlan& plan, std::string_view way) {
  std::int64_t frames = 0;
  for (const auto& tunnel : plan.tunnels) {
    frames +=
        std::stoll(read_file(fmt::format("/sys/class/net/{}/statistics/{}_packets", tunnel.interface, way)));
  }
  return frames;
}

}  // namespace

void run_tunnels_role(wire::RoleSession& session) {
  const auto plan = session.receive_plan<TunnelsPlan>();
  require_sysctl("ip_forward", plan.forwards ? "1" : "0");
  // Or connections would start from what TCP learned while the link was bypassed.
  require_sysctl("tcp_no_metrics_save", "1");
  run_batch("ip", tunnel_commands(plan));
  for (const auto& tunnel : plan.tunnels) turn_offloads_off(tunnel.interface.c_str());
  run_batch("ip", plan.commands);
  session.on_order<TakeReading>([&](TakeReading) {
    const auto date = calendar_time();
    session.channel.send(Reading{now(), count_frames(plan, "tx"), count_frames(plan, "rx"), date});
  });
  session.serve();
}

}  // namespace prefetchlab::netem
