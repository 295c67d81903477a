#include "experiment/grid.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"
#include "netem/link_spec.hpp"
#include "prefetch-agent/predictors/registry.hpp"

namespace prefetchlab::experiment {

void check_grid_size(std::size_t points) {
  if (points > most_points)
    throw InputError("the grid has more than {} points; sweep it in parts", most_points);
}

std::vector<std::string> each_with_each(const std::vector<std::string>& starts, std::string_view separator,
                                        const std::vector<std::string>& ends) {
  check_grid_size(starts.size() * ends.size());
  std::vector<std::string> joined;
  for (const auto& start : starts) {
    for (const auto& end : ends)
      joined.push_back(fmt::format("{}{}{}", start, start.empty() ? "" : separator, end));
  }
  return joined;
}

std::vector<std::string> expand_grid(std::string_view grid) {
  std::vector<std::string> settings{""};
  for (auto part : split(grid, ',')) {
    // What stands before the values: a key, and before the first key a predictor's name.
    const auto lead = part.substr(0, part.find('=') + 1);
    part.remove_prefix(lead.size());
    auto key = lead.substr(lead.find(':') + 1);
    key = trim(take_until(key, '='));
    const auto values = agent::key_takes_path(key) || netem::LinkSpec::key_takes_path(key) ? std::vector{part}
                                                                                           : split(part, '/');
    settings = each_with_each(settings, ",",
                              texts_of(values, [&](auto value) { return fmt::format("{}{}", lead, value); }));
  }
  return settings;
}

}  // namespace prefetchlab::experiment
