#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::experiment {

inline constexpr std::size_t most_points = 10'000;

/// An InputError if there are more than that.
void check_grid_size(std::size_t points);

/// Each start, followed by each end. An empty start gets no separator.
std::vector<std::string> each_with_each(const std::vector<std::string>& starts, std::string_view separator,
                                        const std::vector<std::string>& ends);

/// Every setting that a grid stands for. `/` divides values: `1MB/4MB` is two settings, and
/// `ppm:order=1/2,threshold=0.1/0.2` four.
std::vector<std::string> expand_grid(std::string_view grid);

}  // namespace prefetchlab::experiment
