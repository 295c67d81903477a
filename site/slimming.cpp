#include "site/slimming.hpp"

#include <fmt/core.h>

#include <cmath>

#include "base/progress.hpp"
#include "base/text.hpp"
#include "site/files/encoders.hpp"
#include "site/site.hpp"
#include "site/text_compression.hpp"

namespace prefetchlab::site {
namespace {

/// What gzip leaves of a text. A longer one repeats itself more. docs/changes.md says how these were
/// measured.
double usual_share_after_gzip(Medium medium, double bytes) {
  struct Curve {
    double at_32_kb, exponent, least;
  };
  const auto curve = medium == Medium::html    ? Curve{0.21, 0.24, 0.12}
                     : medium == Medium::style ? Curve{0.19, 0.23, 0.13}
                     : medium == Medium::svg   ? Curve{0.33, 0.15, 0.3}
                                               : Curve{0.27, 0.15, 0.27};
  return std::clamp(curve.at_32_kb * std::pow(bytes / 32768, -curve.exponent), curve.least, 1.0);
}

/// What WebP leaves of an image at its own width and height.
double usual_share_as_webp(Medium medium) {
  return medium == Medium::jpeg ? 0.5 : medium == Medium::png ? 0.6 : 1;
}

class Resizer {
 public:
  Resizer(const Site& site, const Slimming& slimming)
      : site_(site), slimming_(slimming), ways_(site.graph->media.size()) {
    if (slimming.text != Slimming::Text::none) choose_text();
    if (slimming.largest_image > 0) choose_images();
    if (site.root) measure_files();
  }

  std::uint64_t operator()(UrlId url, std::uint64_t size) const {
    if (ways_[url] == Way::kept) return size;
    const auto medium = site_.graph->media[url];
    const auto bytes = static_cast<double>(size);
    auto smaller = ways_[url] == Way::measured ? bytes * shares_.at(url)
                   : is_text(medium)           ? bytes * usual_share_after_gzip(medium, bytes)
                                               : bytes * usual_share_as_webp(medium);
    // An image that is scaled down a tenth at a time ends about this far below the limit.
    if (const auto limit = static_cast<double>(slimming_.largest_image); !is_text(medium) && smaller > limit)
      smaller = 0.92 * limit;
    return std::min<std::uint64_t>(std::max(std::llround(smaller), 1LL), size);
  }

  bool is_measured(UrlId url) const { return ways_[url] == Way::measured; }

  std::string verdicts;

 private:
  enum class Way : std::uint8_t { kept, assumed, measured };

  void choose_text() {
    const auto& today = text_compression(site_);
    verdicts = today.text();
    for (UrlId url = 0; url < ways_.size(); ++url) {
      const auto medium = site_.graph->media[url];
      if (!is_text(medium)) continue;
      const auto& verdict = today.of(medium);
      if (slimming_.text == Slimming::Text::shown_plain ? verdict.shows_plain() : !verdict.is_compressed)
        ways_[url] = Way::assumed;
    }
  }

  /// A photograph that is only opened by itself is wanted as it is.
  void choose_images() {
    const auto& visits = *site_.visits;
    for (std::size_t i = 0; i < visits.parts.size(); ++i) {
      const auto url = visits.trace.requests[i].url;
      const auto medium = site_.graph->media[url];
      if (visits.parts[i].role == trace::Role::embedded &&
          site_.shadow.catalogue.objects[url].status == 200 && can_become_webp(medium))
        ways_[url] = Way::assumed;
    }
  }

  void measure_files() {
    Progress progress("Compressing the site's files", ways_.size());
    for (UrlId url = 0; url < ways_.size(); ++url) {
      progress.count(url);
      if (ways_[url] == Way::kept) continue;
      const auto limit = is_text(site_.graph->media[url]) ? 0 : slimming_.largest_image;
      const auto [bytes, smaller] = site_.root->encoded(
          site_.visits->trace.urls[url], limit, [&](const std::string& file) -> std::optional<std::uint64_t> {
            return limit == 0 ? gzip_size(file) : webp_size(file, limit);
          });
      // A file of quite another size is not what the server has sent.
      const auto size = static_cast<double>(bytes);
      const auto logged =
          static_cast<double>(site_.shadow.catalogue.version(url, cache::Version::current).size);
      if (!smaller || size == 0 || std::abs(logged - size) > size / 4 + 500) continue;
      shares_[url] = static_cast<double>(*smaller) / size;
      ways_[url] = Way::measured;
    }
  }

  const Site& site_;
  Slimming slimming_;
  /// By URL.
  std::vector<Way> ways_;
  /// Of each file's size, for those that were measured.
  absl::flat_hash_map<UrlId, double> shares_;
};

void resize(const Resizer& smaller, UrlId url, cache::Exchange& exchange) {
  using enum cache::Exchange::Kind;
  if (exchange.kind == one_off) {
    if (exchange.status == 200) exchange.bytes = smaller(url, exchange.bytes);
    return;
  }
  const auto size = exchange.version.size = smaller(url, exchange.version.size);
  exchange.bytes = std::min(exchange.bytes, size);
  if (exchange.kind == cut_short && exchange.bytes == size) exchange.kind = whole;
}

}  // namespace

Evidence slim_down(const Site& site, const Slimming& slimming, Shadow& shadow) {
  const Resizer smaller(site, slimming);
  auto& catalogue = shadow.catalogue;
  for (UrlId url = 0; url < catalogue.objects.size(); ++url) {
    const auto& object = catalogue.objects[url];
    if (object.status != 200) continue;
    for (auto& change : std::span(catalogue.changes).subspan(object.first_change, object.versions))
      change.size = smaller(url, change.size);
  }
  const auto& trace = site.visits->trace;
  double saved = 0, saved_by_files = 0;
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto url = trace.requests[i].url;
    auto& exchange = shadow.exchanges[i];
    const auto before = exchange.bytes;
    resize(smaller, url, exchange);
    const double less =
        trace.in_audience(trace.requests[i]) ? static_cast<double>(before - exchange.bytes) : 0;
    saved += less;
    saved_by_files += smaller.is_measured(url) ? less : 0;
  }
  // A few objects, like a page that a program makes, have no file on any site.
  constexpr double nearly_all = 0.9;
  Evidence evidence{saved == 0 ? "log" : saved_by_files >= nearly_all * saved ? "files" : "assumed"};
  evidence.detail =
      saved == 0 ? "Nothing becomes smaller."
      : saved_by_files == 0
          ? fmt::format("The new sizes are assumed; {}.",
                        site.root ? "none of those objects is in --site-root"
                                  : "--site-root measures them on the site's files")
          : fmt::format("The site's files give {:.0f}% of the bytes saved{}.", 100 * saved_by_files / saved,
                        saved_by_files < saved ? ", and the rest is assumed" : "");
  if (!smaller.verdicts.empty()) evidence.detail += fmt::format(" {}.", smaller.verdicts);
  return evidence;
}

}  // namespace prefetchlab::site
