#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::report {

/// Debian's own, which is the one that has python3-selenium.
inline constexpr auto system_python = "/usr/bin/python3";

inline std::string missing_browser() {
  const bool has_selenium = exists(Path("/usr/lib/python3/dist-packages/selenium"));
  return missing_program("chromium") + missing_program("chromedriver") +
         (has_selenium ? "" : "python3-selenium is not installed");
}

/// Runs one of this folder's scripts, and returns what it prints.
inline Json browser_script(const std::string& name, std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {system_python, "-B", source_file("tests/report/" + name)});
  const auto result = run_program({.arguments = std::move(arguments)}, 8min);
  if (result.status != 0) throw Error("{} {}:\n{}", name, describe_status(result.status), result.errors);
  return Json::parse(result.output);
}

/// Of a state that browser.py gives.
inline void expect_sound_page(const Json& state) {
  EXPECT_EQ(state.at("console").dump(), "[]");
  EXPECT_FALSE(state.at("live_markup"));
  EXPECT_FALSE(state.at("too_wide"));
  EXPECT_NE(state.at("text"), "");
  EXPECT_THAT(state.at("text").get<std::string>(),
              testing::Not(testing::ContainsRegex("NaN|undefined|null|\\[object")));
}

inline void expect_charts_drawn(const Json& state, std::size_t count) {
  EXPECT_EQ(state.at("charts").size(), count);
  for (const auto& chart : state.at("charts")) {
    EXPECT_TRUE(chart.at("points") > 0 && chart.at("painted")) << chart.dump();
  }
}

}  // namespace prefetchlab::report
