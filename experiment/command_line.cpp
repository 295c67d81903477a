#include "experiment/command_line.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/units.hpp"

namespace prefetchlab::experiment {

std::string command_line(const Experiment& asked, const ArmSetup& setup, const trace::Window& window) {
  auto options = asked.options;
  options.override_with(setup.own);
  options.set("from", {format_time(window.from)});
  options.set("duration", {format_duration(window.duration)});
  const bool has_change = !setup.arm.change.empty();
  // Only a file can give one arm both.
  if (has_change && setup.names_predictor) return "";
  options.set("predictor", {});
  options.set("change", {});
  options.set(has_change ? "change" : "predictor", {has_change ? setup.arm.change : setup.arm.predictor});
  for (const auto* name : {"budget", "json", "out"}) options.set(name, {});

  std::vector<std::string> words{"prefetchlab", only_simulated(setup) ? "simulate" : "run"};
  std::ranges::transform(asked.logs, std::back_inserter(words), shell_word);
  for (const auto& option : options.table()) {
    for (const auto& value : options.texts(option.name)) {
      words.push_back(
          fmt::format("--{}{}{}", option.name, option.arity == Option::flag ? '=' : ' ', shell_word(value)));
    }
  }
  return join(words, " ");
}

}  // namespace prefetchlab::experiment
