#pragma once

#include <string_view>
#include <vector>

#include "controller/lab/lab_links_process.hpp"
#include "experiment/workload.hpp"
#include "results/stamp_resolver.hpp"

namespace prefetchlab::controller {

// The checks that decide whether a live result can be trusted.

/// The advice is added only if it failed.
results::Check make_check(std::string name, bool passed, const std::string& finding, std::string_view advice);

/// If an arm has failed only checks that a busy machine fails, the first of them.
const results::Check* lateness_of(const results::ArmResult& result);

/// How far a request or a packet may be behind its time without harm to the result.
Duration timing_tolerance(const netem::LinkSpec& link);

/// Decides whether a link that was measured twice was as specified.
std::vector<results::Check> check_link(const LinkMeasurements& link, double speed);

/// Whether the requests went out in time over a `link`, and got the right answers.
std::vector<results::Check> check_requests(const results::ArmResult& result,
                                           const results::StampResolver& stamps,
                                           const experiment::Workload& workload, const netem::LinkSpec& link);
results::Check check_origin(const results::ArmResult& result, const results::StampResolver& stamps);
/// `heard` is the number of requests that the agent's feed told of.
results::Check check_feed(std::uint64_t heard, const experiment::Workload& workload);

}  // namespace prefetchlab::controller
