#pragma once

#include <list>
#include <map>

#include "controller/lab/containers/container_network.hpp"
#include "controller/lab/lab_links_process.hpp"
#include "experiment/site_round_trips.hpp"
#include "experiment/workload.hpp"
#include "netem/lab_network.hpp"
#include "results/summary.hpp"

namespace prefetchlab::controller {

/// One arm's sealed network, with its WAN and its access link. The steps come in the order below. Each only
/// gives orders, and is over when the links are idle again.
class LabLinks {
 public:
  /// The links start out bypassed, so that set-up takes no time. Without `containers`, the network is made of
  /// namespaces on this machine.
  LabLinks(EventLoop& loop, const experiment::Workload& workload, const experiment::ArmSetup& setup,
           ContainerSet* containers);

  const LabLayout& layout() const { return layout_; }
  /// By host, the origin's address for the sites that have a round trip of their own.
  std::map<std::string, std::string> other_origins() const;

  void engage();
  /// Before the window, and again after it.
  void measure();
  void start(Instant epoch);
  void stop();

  bool idle() const;
  /// Throws if a process has died or hangs.
  void check();
  /// As of now.
  results::LinkFigures figures() const;
  /// After the second measurement: whether the links were as specified.
  std::vector<results::Check> checks() const;

 private:
  double speed_;
  experiment::SiteRoundTrips sites_;
  std::optional<netem::LabNetwork> namespaces_;
  std::optional<ContainerNetwork> tunnels_;
  LabLayout layout_;
  /// The WAN, and then the access link if there is one.
  std::list<LinkProcess> links_;
};

/// Throws, before anything is read or written, if this machine cannot emulate an arm's links.
void check_links_are_possible(const std::vector<experiment::ArmSetup>& arms);

/// Names the back ends and TCP's settings in the summary of a live run.
void describe_live_links(const std::vector<experiment::ArmSetup>& arms, results::Summary& summary);

}  // namespace prefetchlab::controller
