#pragma once

#include <optional>
#include <span>
#include <vector>

#include "prefetch-agent/predictors/sphere_index.hpp"
#include "trace/access.hpp"

namespace prefetchlab::agent {

/// 1 - (c log2 c + c) / (n log2 u), for a client's n requests of u distinct URLs that Fuzzy-LZ parses into c
/// phrases. It has no value for fewer than two URLs, and is below 0 for many a short history.
std::optional<double> learnability_of(std::span<const trace::TimedUrl> history, const StringTable& urls,
                                      const Fuzziness& fuzziness = {});

/// By client. A history that is shorter than `least` gets no value.
std::vector<std::optional<double>> learnability_of_each(const trace::ClientHistories& histories,
                                                        const StringTable& urls, std::size_t least);

}  // namespace prefetchlab::agent
