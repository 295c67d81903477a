#pragma once

#include <optional>
#include <span>

#include "prefetch-agent/predictors/sphere_index.hpp"
#include "trace/access.hpp"

namespace prefetchlab::agent {

/// 1 - (c log2 c + c) / (n log2 u), for a client's n requests of u distinct URLs that Fuzzy-LZ parses into c
/// phrases. It has no value for fewer than two URLs, and is below 0 for many a short history.
std::optional<double> learnability_of(std::span<const trace::TimedUrl> history, const StringTable& urls,
                                      const Fuzziness& fuzziness = {});

}  // namespace prefetchlab::agent
