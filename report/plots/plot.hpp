#pragma once

#include <string>
#include <vector>

#include "results/arm_result.hpp"

namespace prefetchlab::report {

/// A chart, apart from how it is drawn.
struct Plot {
  struct Axis {
    std::string title;
    /// Whether its values are fractions, which are shown as percentages.
    bool is_share = false;
    bool is_logarithmic = false;
  };

  struct Point {
    double x = 0, y = 0;
    /// The interval of `y`.
    results::Figure low, high;
    /// The arm or the client that it stands for.
    std::string name;
    /// Whether its series' line goes through it.
    bool is_joined = true;
  };

  struct Series {
    std::string name;
    /// In the order of `x`.
    std::vector<Point> points;
  };

  /// A vertical line, with a label.
  struct Event {
    double x = 0;
    std::string text;
  };

  /// Of its files.
  std::string name;
  Axis x, y;
  std::vector<Series> series;
  std::vector<Event> events;
  bool has_marks = true;
};

/// For one column of a paper. Each series has a colour, a dash and a mark of its own, so it survives printing
/// in grey.
std::string plot_svg(const Plot& plot);

/// A row for each point.
std::string plot_csv(const Plot& plot);

}  // namespace prefetchlab::report
