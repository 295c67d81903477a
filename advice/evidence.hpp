#pragma once

#include "advice/advice.hpp"

namespace prefetchlab::advice {

// When a log is enough to advise on.

/// For a log of which no amount would do.
std::optional<Shortfall> shortfall_of_reading(const trace::Trace& trace, const site::Reading& reading);
/// For the pages and the visitors of the judging part.
std::optional<Shortfall> shortfall_of_size(std::uint64_t pages, std::uint64_t visitors);
/// For an option whose interval leaves the answer open.
std::optional<Shortfall> shortfall_of_certainty(const results::Saving& saving);

}  // namespace prefetchlab::advice
