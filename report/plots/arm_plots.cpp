#include <array>
#include <set>

#include "base/key_values.hpp"
#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "report/plots/arm_plots.hpp"
#include "results/findings.hpp"

namespace prefetchlab::report {
namespace {

using results::ArmResult;
using results::Comparison;
using results::Figure;

/// A figure that a chart can show. It is either the arm's `own`, or a `change` from its control.
struct Quantity {
  std::string_view name;
  const char* title;
  bool is_share;
  Figure (*own)(const ArmResult& arm);
  Figure Comparison::* change = nullptr;
};

constexpr auto quantities = std::to_array<Quantity>({
    {"page_latency_saved", "Page latency saved", true, nullptr, &Comparison::page_latency_saved},
    {"latency_saved", "Request latency saved", true, nullptr, &Comparison::latency_saved},
    {"hit_rate_gain", "Hit rate gain", true, nullptr, &Comparison::hit_rate_gain},
    {"traffic_increase", "Traffic added", true, nullptr, &Comparison::traffic_increase},
    {"hit_rate", "Hit rate", true, [](const ArmResult& arm) { return arm.hit_rate(); }},
    {"byte_hit_rate", "Byte hit rate", true,
     [](const ArmResult& arm) { return results::ratio(arm.counts.hit_bytes, arm.counts.bytes); }},
    {"precision", "Precision", true, [](const ArmResult& arm) { return arm.precision(); }},
    {"recall", "Recall", true, [](const ArmResult& arm) { return arm.recall(); }},
    {"page_latency_ms", "Mean page latency (ms)", false,
     [](const ArmResult& arm) { return arm.page_latency.mean; }},
    {"latency_ms", "Mean request latency (ms)", false, [](const ArmResult& arm) { return arm.latency.mean; }},
    {"nodes", "Nodes in the model", false,
     [](const ArmResult& arm) { return Figure(arm.counts.model_nodes); }},
});

const Quantity& quantity_named(std::string_view name) {
  return find_named(quantities, "figure", name, &Quantity::name);
}

/// The mean over the repeats. Its interval takes in both that over clients and that over the repeats.
std::optional<Plot::Point> estimate(const PlottedArm& arm, const Quantity& quantity, std::uint64_t seed) {
  if (quantity.own == nullptr && arm.runs.front() == arm.controls.front()) return std::nullopt;
  std::vector<Figure> values;
  values.reserve(arm.runs.size());
  for (std::size_t run = 0; run < arm.runs.size(); ++run)
    values.push_back(quantity.own != nullptr
                         ? quantity.own(*arm.runs[run])
                         : results::compare(*arm.runs[run], *arm.controls[run]).*quantity.change);
  const auto runs = results::Variation::of(values);
  if (!runs.mean) return std::nullopt;
  std::pair<Figure, Figure> clients;
  if (quantity.own == nullptr)
    clients = {arm.intervals.low.*quantity.change, arm.intervals.high.*quantity.change};
  if (quantity.name == "hit_rate")
    clients = results::bootstrap_hit_rate(results::in_groups(arm.runs.front()->clients), seed);
  Plot::Point point{.y = *runs.mean, .low = runs.low, .high = runs.high, .name = arm.runs.front()->arm.name};
  if (clients.first) {
    point.low = std::min(*clients.first, runs.low.value_or(point.y));
    point.high = std::max(*clients.second, runs.high.value_or(point.y));
  }
  return point;
}

/// What lies along a chart's x axis: a quantity, the cache's size, the round trip, or any key or setting that
/// is a number or a duration.
class Abscissa {
 public:
  Abscissa(std::string name, const std::vector<PlottedArm>& arms) : name_(std::move(name)), arms_(arms) {
    if (const auto* row = std::ranges::find(quantities, name_, &Quantity::name); row != quantities.end())
      quantity_ = row;
  }

  Figure of(const PlottedArm& arm) {
    if (quantity_ != nullptr) {
      const auto point = estimate(arm, *quantity_, 0);
      return point ? Figure(point->y) : std::nullopt;
    }
    if (name_ == "rtt") return arm.round_trip_ms;
    if (name_ == "cache_size") {
      const bool fits = arm.cache_size > 0 && arm.cache_counts_objects == arms_.front().cache_counts_objects;
      return fits ? Figure(arm.cache_size / (arm.cache_counts_objects ? 1 : 1 << 20)) : std::nullopt;
    }
    const auto& values = arm.keys.contains(name_) ? arm.keys : arm.settings;
    return values.contains(name_) ? number_in(values.at(name_)) : std::nullopt;
  }

  /// Once of() has seen the arms.
  Plot::Axis axis() const {
    if (quantity_ != nullptr) return {quantity_->title, quantity_->is_share};
    if (name_ == "rtt") return {"Round trip to the origin (ms)"};
    if (name_ == "cache_size")
      return {arms_.front().cache_counts_objects ? "Cache size (objects)" : "Cache size (MB)", false, true};
    return {name_ + (is_duration_ ? " (hours)" : "")};
  }

  /// An arm's kind, and all in which it differs from others, apart from this. Along a quantity, a predictor's
  /// settings are the points of one series.
  std::string series_of(const PlottedArm& arm) const {
    auto name = arm.kind;
    for (const auto member : {&PlottedArm::keys, &PlottedArm::settings}) {
      const bool is_key = member == &PlottedArm::keys;
      for (const auto& [key, value] : arm.*member) {
        const auto differs = [&, &own_key = key, &own = value](const PlottedArm& other) {
          const auto theirs = (other.*member).find(own_key);
          return (!is_key || other.kind == arm.kind) &&
                 (theirs == (other.*member).end() || theirs->second != own);
        };
        const auto rest =
            name_ == "rtt" && (key == "wan" || key == "access") ? without_round_trip(value) : value;
        if (key != name_ && !rest.empty() && (!is_key || quantity_ == nullptr) &&
            std::ranges::any_of(arms_, differs))
          name += fmt::format(" {}={}", key, rest);
      }
    }
    return name;
  }

 private:
  /// A preset goes too, since it sets a round trip.
  static std::string without_round_trip(std::string_view link) {
    std::vector<std::string> parts;
    for (const auto part : split(link, ',')) {
      if (contains(part, "=") && !trim(part).starts_with("rtt")) parts.emplace_back(part);
    }
    return join(parts, ",");
  }

  Figure number_in(const std::string& text) {
    if (const auto number = to_number<double>(text)) return std::isfinite(*number) ? number : std::nullopt;
    try {
      if (text.ends_with('%')) return parse_number(text);
      const auto duration = parse_duration(text);
      is_duration_ = true;
      return to_seconds(duration) / 3600;
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  std::string name_;
  const std::vector<PlottedArm>& arms_;
  const Quantity* quantity_ = nullptr;
  bool is_duration_ = false;
};

Plot plot_of(const PlotRequest& request, const std::vector<PlottedArm>& arms, std::uint64_t seed) {
  const auto& first = quantity_named(request.ys.front());
  Plot plot{.name = request.name,
            .y = {request.ys.size() == 1 ? first.title
                  : first.is_share       ? "Share"
                                         : "Value",
                  first.is_share}};
  Abscissa abscissa(request.x, arms);
  for (const auto& arm : arms) {
    const auto x = abscissa.of(arm);
    for (const auto& y : request.ys) {
      auto point = x ? estimate(arm, quantity_named(y), seed) : std::nullopt;
      if (!point) continue;
      point->x = *x;
      const auto name =
          abscissa.series_of(arm) +
          (request.ys.size() == 1 ? "" : fmt::format(": {}", lower_case(quantity_named(y).title)));
      const auto known = std::ranges::find(plot.series, name, &Plot::Series::name);
      (known != plot.series.end() ? *known : plot.series.emplace_back(Plot::Series{name}))
          .points.push_back(*point);
    }
  }
  plot.x = abscissa.axis();
  for (auto& series : plot.series) std::ranges::stable_sort(series.points, {}, &Plot::Point::x);
  return plot;
}

/// Each line joins only the points that save more than every cheaper one.
Plot with_frontiers(Plot plot) {
  for (auto& series : plot.series) {
    Figure best;
    for (auto& point : series.points) {
      point.is_joined = point.y > best;
      best = std::max(best, Figure(point.y));
    }
  }
  return plot;
}

Plot curves_of(Plot plot, const std::vector<PlottedArm>& arms, results::Curve ArmResult::* curve) {
  plot.has_marks = false;
  for (const auto& arm : arms) {
    if (!arm.has_curves) continue;
    auto& series = plot.series.emplace_back(Plot::Series{arm.runs.front()->arm.name});
    for (const auto& [x, y] : arm.runs.front()->*curve) {
      // A distribution rises in steps.
      if (curve == &ArmResult::latency_distribution)
        series.points.push_back({x, series.points.empty() ? 0 : series.points.back().y});
      series.points.push_back({x, y});
    }
  }
  return plot;
}

bool varies(const std::vector<PlottedArm>& arms, double PlottedArm::* member) {
  return std::ranges::any_of(arms,
                             [&](const PlottedArm& arm) { return arm.*member != arms.front().*member; });
}

bool has_points(const Plot& plot) {
  return std::ranges::any_of(plot.series, [](const Plot::Series& series) { return !series.points.empty(); });
}

}  // namespace

PlotRequest PlotRequest::parse(std::string_view text) {
  PlotRequest request{std::string(take_until(text, ':'))};
  const KeyValues axes(text, {{"x"}, {"y"}});
  request.x = axes.text("x");
  if (request.name.empty() || request.x.empty() || axes.text("y").empty())
    throw InputError("write a name and two axes, like confidence:x=threshold,y=precision+recall");
  if (safe_file_name(request.name) != request.name)
    throw InputError("{} cannot be a file's name", in_quotes(request.name));
  for (const auto y : split(axes.text("y"), '+')) {
    request.ys.emplace_back(y);
    if (quantity_named(y).is_share != quantity_named(request.ys.front()).is_share)
      throw InputError("shares and other figures cannot share an axis");
  }
  return request;
}

std::vector<Plot> plot_arms(const std::vector<PlottedArm>& arms, const std::vector<PlotRequest>& requests,
                            const std::vector<Plot::Event>& link_changes, std::uint64_t seed) {
  const std::string saving(
      std::ranges::find(quantities, results::main_saving(*arms.front().runs.front()), &Quantity::change)
          ->name);
  std::vector plots{
      curves_of(
          {"latency-cdf", {"Request latency (ms)", false, true}, {"Requests that took no longer", true}},
          arms, &ArmResult::latency_distribution),
      curves_of({"timeline", {"Time in the run (s)"}, {"Mean request latency (ms)"}, {}, link_changes}, arms,
                &ArmResult::latency_over_time),
      with_frontiers(plot_of({"saving-vs-traffic", "traffic_increase", {saving}}, arms, seed))};
  if (varies(arms, &PlottedArm::cache_size))
    plots.push_back(plot_of({"hit-rate-vs-cache-size", "cache_size", {"hit_rate"}}, arms, seed));
  if (varies(arms, &PlottedArm::round_trip_ms))
    plots.push_back(plot_of({"gain-vs-round-trip", "rtt", {saving}}, arms, seed));
  for (const auto& request : requests) {
    if (!has_points(plots.emplace_back(plot_of(request, arms, seed))))
      warn(fmt::format("the figure {} is left out, since no arm has a number for both {} and {}",
                       request.name, in_quotes(request.x), request.ys.front()));
  }
  return plots;
}

Plot plot_clients(const std::vector<PlottedArm>& arms, const std::vector<Figure>& learnability) {
  // The gain of a client with fewer is mostly chance.
  constexpr std::uint64_t fewest_requests = 20;
  constexpr std::size_t most_clients = 500;
  Plot plot{"gain-vs-learnability", {"Learnability of a client"}, {"Hit rate gain", true}};
  for (const auto& arm : arms) {
    const auto& own = arm.runs.front()->clients;
    const auto& control = arm.controls.front()->clients;
    if (!arm.runs.front()->arm.prefetches()) continue;
    auto& points = plot.series.emplace_back(Plot::Series{arm.runs.front()->arm.name}).points;
    for (std::size_t client = 0;
         client < std::min(own.size(), control.size()) && points.size() < most_clients; ++client) {
      const auto gain = results::compare(own[client], control[client]).hit_rate_gain;
      if (gain && learnability[client] && own[client].requests >= fewest_requests)
        points.push_back({.x = *learnability[client], .y = *gain, .is_joined = false});
    }
    std::ranges::stable_sort(points, {}, &Plot::Point::x);
  }
  return plot;
}

void write_plots(const std::vector<Plot>& plots, const Path& folder) {
  create_directories(folder);
  for (const auto& plot : plots) {
    if (!has_points(plot)) continue;
    write_file(folder / (plot.name + ".svg"), plot_svg(plot));
    write_file(folder / (plot.name + ".csv"), plot_csv(plot));
  }
}

}  // namespace prefetchlab::report
