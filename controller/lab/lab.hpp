#pragma once

#include <list>
#include <optional>

#include "controller/lab/lab_links.hpp"
#include "controller/lab/live_recorder.hpp"
#include "controller/lab/origin_setup.hpp"
#include "controller/lab/plans.hpp"
#include "controller/lab/probe_role.hpp"
#include "controller/lab/proxy_process.hpp"
#include "controller/lab/request_feed.hpp"
#include "controller/lab/role_process.hpp"

namespace prefetchlab::controller {

/// What the labs of a run share. All of it outlives them.
struct LabContext {
  EventLoop& loop;
  const experiment::Workload& workload;
  const OriginSetup& origin;
  results::Metrics& metrics;
  std::size_t workers = 1;
  /// One for each lab of a batch; empty unless the roles run in containers.
  std::span<ContainerSet> containers;
};

/// One arm's sealed network, with its processes. The steps come in the order below. Each only gives orders,
/// and is over when the lab is idle again.
class Lab {
 public:
  /// Starts the links, the origin, the agent and the workers. `folder` is made, for the proxy's files.
  /// `place` is its own in its batch.
  Lab(const LabContext& context, std::size_t place, const experiment::ArmSetup& setup, Path folder,
      results::RecordFiles& rows);

  /// Starts the proxy, and proves that it misses and then hits.
  void start_proxy();
  /// Also gives the workers their first requests.
  void warm_up();
  void close_connections() { origin_->order(shadowfs::CloseConnections{}); }
  void engage_link() { links_.engage(); }
  /// Before the window, and again after it.
  void measure_link() { links_.measure(); }
  void start(Instant epoch);
  /// After the replay: lets prefetches that are waiting or under way end.
  void stop_agent();
  void stop_origin_and_link();
  void stop_proxy();

  /// In place of the steps that are left after start().
  void abandon();

  bool idle() const;
  bool has_replayed() const;
  bool agent_has_heard_all() const;
  /// Writes its rows out, and throws if a process has died or hangs.
  void check();
  /// Comes often during the replay, with the time since its start.
  void follow_replay(Duration time);
  std::uint64_t requests_ended() { return recorder_.counts().ended(); }
  /// The checks are made only of a `complete` run.
  results::ArmResult close(bool complete);

 private:
  RoleProcess& add_role(const std::string& kind, const std::string& name, const Host& host);
  /// Has the proxy pinged if no request has ended for a while, though some are overdue at this time.
  void notice_stall(Duration time);
  /// Takes the role's reports into the result.
  void add_source(RoleProcess& role);
  /// Where requests go first: to the proxy, or without one to the origin.
  Endpoint entrance() const;
  shadowfs::OriginPlan origin_plan() const;
  void start_generators(const wire::Security& security);
  void start_chromium(const std::string& key_hash);
  /// Where clients go first: to a front, a surrogate or the entrance.
  Endpoint first_server(bool with_front) const;
  /// Of those. Without a proxy it is the origin's, so that a client's connections still cross both links.
  const Host& first_host() const;
  void start_agent(const std::string& kind, const std::string& name, const Host& host, agent::AgentPlan plan);

  /// Set if the arm changes what its requests get. The context then has this.
  std::optional<experiment::Workload> changed_;
  LabContext context_;
  const experiment::ArmSetup& setup_;
  Path folder_;
  results::RecordFiles& rows_;
  LabLinks links_;
  LiveRecorder recorder_;
  agent::AgentStatus agent_status_;
  std::size_t sources_ = 0;
  WarmUp warm_up_;
  std::list<RoleProcess> roles_;
  RoleProcess* origin_ = nullptr;
  /// Or the surrogate.
  RoleProcess* agent_ = nullptr;
  RoleProcess* probe_ = nullptr;
  RoleProcess* front_ = nullptr;
  /// They are the first sources of reports.
  std::vector<RoleProcess*> workers_;
  /// Chromium has none.
  std::optional<RequestFeed> feed_;
  std::optional<ProxyProcess> proxy_;
  std::uint64_t ended_ = 0;
  Duration last_sign_of_life_{};
};

}  // namespace prefetchlab::controller
