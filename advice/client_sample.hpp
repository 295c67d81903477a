#pragma once

#include "experiment/workload.hpp"

namespace prefetchlab::advice {

/// A search tries dozens of settings, so of a larger log it takes about this many requests.
inline constexpr std::size_t usual_requests_for_search = 1'000'000;

/// All the requests of some clients, who are chosen by the hashes of their names. There is none for a log of
/// less than twice `requests`, or whose clients are too few and too busy to stand for each other.
std::optional<site::Visits> sample_clients(const trace::Trace& trace, std::size_t requests);

}  // namespace prefetchlab::advice
