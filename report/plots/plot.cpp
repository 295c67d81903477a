#include <fmt/format.h>

#include <array>
#include <cmath>

#include "base/text.hpp"
#include "report/markup.hpp"
#include "report/plots/plot.hpp"

namespace prefetchlab::report {
namespace {

constexpr double plot_width = 420, plot_left = 56, plot_right = 398, plot_top = 12, plot_bottom = 242;
constexpr double legend_top = 296, legend_line = 15;

/// Takes an axis's values to places on the page.
class Scale {
 public:
  Scale(const Plot::Axis& axis, const std::vector<double>& values, double from, double to)
      : axis_(axis), from_(from), to_(to) {
    const auto [least, most] = std::ranges::minmax(values);
    axis.is_logarithmic ? divide_by_decades(least, most)
                        : divide_evenly(std::min(least, 0.), std::max(most, 0.));
  }

  double operator()(double value) const {
    return from_ + (to_ - from_) * (along(value) - along(low_)) / (along(high_) - along(low_));
  }
  std::string label(double tick) const { return fmt::format("{:.7g}", tick * (axis_.is_share ? 100 : 1)); }
  std::string title() const { return markup_text(axis_.title) + (axis_.is_share ? " (%)" : ""); }

  std::vector<double> ticks;

 private:
  double along(double value) const { return axis_.is_logarithmic ? std::log10(value) : value; }

  void divide_by_decades(double least, double most) {
    low_ = least / 1.25;
    high_ = most * 1.25;
    for (auto power = static_cast<int>(std::floor(std::log10(low_))); std::pow(10, power) <= high_; ++power) {
      for (const int times : {1, 2, 5}) {
        const double tick = times * std::pow(10, power);
        if (tick >= low_ && tick <= high_ && (times == 1 || high_ < 300 * low_)) ticks.push_back(tick);
      }
    }
  }

  void divide_evenly(double least, double most) {
    if (most == least) most = axis_.is_share ? 0.01 : 1;
    const double rough = (most - least) / 6, decade = std::pow(10, std::floor(std::log10(rough)));
    const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : rough > decade ? 2 : 1);
    const auto last = std::lround(std::ceil(most / step - 1e-9));
    for (auto count = std::lround(std::floor(least / step + 1e-9)); count <= last; ++count)
      ticks.push_back(static_cast<double>(count) * step);
    low_ = ticks.front();
    high_ = ticks.back();
  }

  const Plot::Axis& axis_;
  double from_, to_, low_ = 0, high_ = 0;
};

std::string svg_text(double x, double y, std::string_view anchor, std::string_view markup,
                     std::string_view more = "") {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y, anchor, more,
                     markup);
}

/// How one series is drawn. The colours are Okabe and Ito's, which the colour-blind can tell apart.
class Pen {
 public:
  explicit Pen(std::size_t series) : series_(series) {}

  std::string line(const std::string& path, bool is_dashed = true) const {
    constexpr std::array dashes{"none", "7 3", "2 2", "7 2 2 2"};
    return fmt::format(
        "<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\" stroke-dasharray=\"{}\"/>\n", path,
        colour(), is_dashed ? 1.5 : 0.8, dashes.at(is_dashed ? series_ % dashes.size() : 0));
  }

  std::string mark(double x, double y, bool is_pale = false) const {
    constexpr std::array shapes{"m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "m-2.8-2.8h5.6v5.6h-5.6z",
                                "m0-3.8l3.6 6.2h-7.2z", "m0-4l4 4-4 4-4-4z", "m0 3.8l3.6-6.2h-7.2z"};
    return fmt::format("<path d=\"M{:.1f} {:.1f}{}\" fill=\"{}\"{}/>\n", x, y,
                       shapes.at(series_ % shapes.size()), colour(), is_pale ? " opacity=\"0.45\"" : "");
  }

 private:
  const char* colour() const {
    constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
    return colours.at(series_ % colours.size());
  }

  std::size_t series_;
};

std::string axes_svg(const Scale& x, const Scale& y) {
  std::string svg;
  for (const double tick : y.ticks) {
    svg += fmt::format("<path d=\"M{} {:.1f}H{}\" stroke=\"{}\" stroke-width=\"0.6\"/>\n", plot_left, y(tick),
                       plot_right, tick == 0 ? "#000" : "#ddd");
    svg += svg_text(plot_left - 6, y(tick) + 4, "end", y.label(tick));
  }
  for (const double tick : x.ticks) {
    svg += fmt::format("<path d=\"M{:.1f} {}v4\" stroke=\"#000\"/>\n", x(tick), plot_bottom);
    svg += svg_text(x(tick), plot_bottom + 17, "middle", x.label(tick));
  }
  return svg +
         fmt::format("<path d=\"M{} {}V{}H{}\" fill=\"none\" stroke=\"#000\"/>\n", plot_left, plot_top,
                     plot_bottom, plot_right) +
         svg_text((plot_left + plot_right) / 2, plot_bottom + 35, "middle", x.title()) +
         svg_text(-(plot_top + plot_bottom) / 2, 14, "middle", y.title(), " transform=\"rotate(-90)\"");
}

std::string series_svg(const Plot& plot, std::size_t number, const Scale& x, const Scale& y) {
  const Pen pen(number);
  std::string path, marks;
  const auto& points = plot.series[number].points;
  const bool has_line = std::ranges::count(points, true, &Plot::Point::is_joined) > 1;
  for (const auto& point : points) {
    if (point.is_joined)
      path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', x(point.x), y(point.y));
    if (point.low && point.high && point.is_joined)
      marks += pen.line(
          fmt::format("M{:.1f} {:.1f}h6m-3 0V{:.1f}m-3 0h6", x(point.x) - 3, y(*point.low), y(*point.high)),
          false);
    if (plot.has_marks) marks += pen.mark(x(point.x), y(point.y), !point.is_joined);
  }
  const double height = legend_top + legend_line * static_cast<double>(number);
  const auto name = printable(plot.series[number].name);
  // A name that is longer than the chart is wide gets squeezed.
  constexpr std::size_t fitting_letters = 66;
  return (has_line ? pen.line(path) + pen.line(fmt::format("M16 {}h26", height - 4)) : "") + marks +
         (plot.has_marks ? pen.mark(29, height - 4) : "") +
         svg_text(48, height, "start", markup_text(name),
                  name.size() > fitting_letters
                      ? R"( font-size="10" textLength="364" lengthAdjust="spacingAndGlyphs")"
                      : " font-size=\"11\"");
}

}  // namespace

std::string plot_svg(const Plot& plot) {
  std::vector<double> xs, ys;
  for (const auto& series : plot.series) {
    for (const auto& point : series.points) {
      xs.push_back(point.x);
      ys.push_back(point.y);
      if (point.is_joined) ys.insert(ys.end(), {point.low.value_or(point.y), point.high.value_or(point.y)});
    }
  }
  for (const auto& event : plot.events) xs.push_back(event.x);
  const Scale x(plot.x, xs, plot_left, plot_right), y(plot.y, ys, plot_bottom, plot_top);
  const double height = legend_top + legend_line * static_cast<double>(plot.series.size()) - 6;
  auto svg = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" "
      "font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n<title>{2} against {3}</title>\n<rect "
      "width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n",
      plot_width, height, y.title(), x.title());
  svg += axes_svg(x, y);
  for (const auto& event : plot.events) {
    svg += fmt::format("<path d=\"M{:.1f} {}V{}\" stroke=\"#666\" stroke-dasharray=\"3 3\"/>\n", x(event.x),
                       plot_top, plot_bottom);
    svg += svg_text(-plot_top - 2, x(event.x) - 3, "end", markup_text(printable(event.text)),
                    R"svg( font-size="10" transform="rotate(-90)")svg");
  }
  for (std::size_t number = 0; number < plot.series.size(); ++number) svg += series_svg(plot, number, x, y);
  return svg + "</svg>\n";
}

std::string plot_csv(const Plot& plot) {
  const auto field = [](results::Figure value) { return value ? fmt::format("{:.9g}", *value) : ""; };
  std::string csv = "series,name,x,y,y_low,y_high\n";
  for (const auto& series : plot.series) {
    for (const auto& point : series.points)
      csv += fmt::format("{},{},{},{},{},{}\n", csv_field(series.name), csv_field(point.name), field(point.x),
                         field(point.y), field(point.low), field(point.high));
  }
  return csv;
}

}  // namespace prefetchlab::report
