#pragma once

#include <vector>

#include "controller/lab/probe_role.hpp"
#include "experiment/caches.hpp"
#include "loadgen/worker.hpp"
#include "prefetch-agent/lab_roles.hpp"
#include "wire/itinerary.hpp"

namespace prefetchlab::controller {

// Each role's part of an experiment.

/// Fetches each copy once, oldest first and with what is left of its lifetime, which is much quicker than
/// replaying the warm-up and leaves the same cache.
WarmUp warm_up_order(const experiment::Workload& workload, const cache::CacheModel& cache);

/// For the arm's agent or surrogate, with the warmed caches that it fills.
agent::AgentPlan agent_plan(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                            experiment::Caches& caches, const Endpoint& proxy, const Endpoint& listen);
/// One of those that follow that plan, counted from 0.
agent::Lesson lesson_of(const experiment::Workload& workload, std::size_t number);

/// Makes the workers' clients browsers, with the same caches as the surrogate is told of.
void plan_browsers(const experiment::Workload& workload, const agent::AgentPlan& surrogate,
                   std::vector<loadgen::WorkerPlan>& workers);

/// Has those browsers follow the arm's rules.
void plan_rules(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                std::vector<loadgen::WorkerPlan>& workers);

/// For a real browser, and for the origin that has pages for it.
wire::Itinerary itinerary_of(const experiment::Workload& workload, const experiment::ArmSetup& setup);

/// The names of all sites, without ports.
std::vector<std::string> lab_hosts(const experiment::Workload& workload);

}  // namespace prefetchlab::controller
