#include "experiment/grid.hpp"

#include "base/text.hpp"
#include "netem/link_spec.hpp"
#include "prefetch-agent/predictors/registry.hpp"

namespace prefetchlab::experiment {

void check_grid_size(std::size_t points) {
  if (points > most_points)
    throw InputError("the grid has more than {} points; sweep it in parts", most_points);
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
    check_grid_size(settings.size() * values.size());
    for (const auto& start : std::exchange(settings, {})) {
      for (const auto value : values) {
        settings.push_back(fmt::format("{}{}{}{}", start, start.empty() ? "" : ",", lead, value));
      }
    }
  }
  return settings;
}

}  // namespace prefetchlab::experiment
