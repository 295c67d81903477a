#include <fmt/core.h>

#include <array>
#include <set>

#include "trace/synth/made_lines.hpp"
#include "trace/synth/web.hpp"
#include "trace/tracking.hpp"

namespace prefetchlab::trace {
namespace {

class SiteTraffic {
 public:
  explicit SiteTraffic(const SynthSettings& settings)
      : settings_(settings),
        web_(settings.seed, 1, settings.pages_per_site),
        random_(settings.seed),
        caches_(settings.clients) {}

  void generate(const std::function<void(const LogEntry&)>& emit) {
    lines_.emit_all([this](TraceTime minute) { add_minute(minute); }, emit);
  }

 private:
  using Line = MadeLines::Line;

  bool has(SiteFault fault) const { return settings_.faults.contains(fault); }
  /// Of text, against what it would be compressed.
  double text_factor() const { return has(SiteFault::compression) ? 4 : 1; }

  std::string page_url(std::uint64_t page) const {
    static constexpr std::array sections{"news", "guides", "products"};
    return lines_.url_of(page == 0 ? "/" : fmt::format("/{}/{}", sections[page % sections.size()], page));
  }

  void add_page(TraceTime time, Line line) {
    constexpr double html_bytes = 18'000, render_seconds = 0.08;
    line.bytes = lines_.size_of(without_tracking(line.url), html_bytes * text_factor());
    line.server_time =
        from_seconds(random_.log_normal(render_seconds * (has(SiteFault::page_cache) ? 8 : 1), 0.3));
    lines_.add(time, std::move(line));
  }

  void add_minute(TraceTime minute) {
    const auto some_time = [&] { return minute + from_seconds(60 * random_.uniform()); };
    at_random_times(minute, to_seconds(settings_.between_visits), random_,
                    [this](TraceTime time) { add_visit(time); });
    // A monitor that poses as a browser, a crawler and a scanner.
    add_page(minute, {"192.0.2.1", MadeLines::browser(1), page_url(0)});
    if (random_.chance(0.7))
      add_page(some_time(), {"192.0.2.2", "Mozilla/5.0 (compatible; ExampleBot/1.0)",
                             page_url(random_.below(settings_.pages_per_site))});
    if (!random_.chance(0.02)) return;
    const auto scanner = fmt::format("198.51.100.{}", 1 + random_.below(250));
    for (const auto* path : {"/.env", "/wp-login.php", "/.git/config", "/phpmyadmin/"})
      lines_.add(some_time(), Line{scanner, MadeLines::browser(3), lines_.url_of(path), "", 150, 404});
  }

  void add_visit(TraceTime time) {
    constexpr double goes_on = 0.72, uses_cart = 0.04, reading_seconds = 20;
    const auto visitor = random_.below(settings_.clients);
    auto line = MadeLines::from_visitor(visitor);
    auto page = random_.chance(settings_.wandering)
                    ? web_.pick_anywhere(random_)
                    : SyntheticWeb::Page{0, random_.zipf(settings_.pages_per_site)};
    line.referrer = page.number == 0 ? "" : "https://search.test/";
    do {
      line.url = page_url(page.number);
      if (has(SiteFault::ignore_tracking) && line.referrer == "https://search.test/")
        line.url += fmt::format("?utm_source=search&gclid={:x}", random_.next());
      if (has(SiteFault::remove_redirects) && page.number > 0 && line.referrer.starts_with(page_url(0)))
        lines_.add(time - 100ms, Line{line.client, line.agent, line.url + "/", line.referrer, 162, 301, 1ms});
      add_page(time, line);
      line.referrer = line.url;
      add_objects(time, line, page.number, caches_[visitor]);
      time += from_seconds(2 + std::min(random_.log_normal(reading_seconds, 1), 900.0));
      if (random_.chance(uses_cart)) {
        lines_.add(time,
                   Line{line.client, line.agent, lines_.url_of(fmt::format("/cart/add/{}", page.number)),
                        line.referrer, 0, 302, 40ms});
        line.url = lines_.url_of("/cart");
        add_page(time + 200ms, line);
        time += from_seconds(2 + random_.log_normal(reading_seconds / 2, 0.5));
      }
      page = web_.follow_link(page, random_);
    } while (random_.chance(goes_on));
  }

  /// Those that the visitor's browser lacks.
  void add_objects(TraceTime time, Line line, std::uint64_t page, std::set<std::uint64_t>& cache) {
    const auto release = (time - settings_.start) / 48h + 1;
    std::vector<std::pair<std::string, double>> objects{
        {fmt::format("/assets/site.css?v={}", release), 25'000 * text_factor()},
        {fmt::format("/assets/site.js?v={}", release), 70'000 * text_factor()},
        {"/assets/text.woff2", 30'000},
        {"/assets/logo.svg", 3'000}};
    const bool has_photographs = has(SiteFault::smaller_images);
    for (std::uint64_t image = 0; image < mix(settings_.seed, page) % 4; ++image)
      objects.emplace_back(fmt::format("/media/{}-{}.{}", page, image, has_photographs ? "jpg" : "webp"),
                           has_photographs ? 300'000 : 35'000);
    for (int icon = 0; has(SiteFault::http2) && icon < 24; ++icon)
      objects.emplace_back(fmt::format("/assets/icons/{}.svg", icon), 700);
    line.server_time = 1ms;
    const auto add = [&](const std::string& path, std::uint64_t bytes, std::uint16_t status) {
      line.url = lines_.url_of(path);
      line.bytes = bytes;
      line.status = status;
      lines_.add(time + from_seconds(0.3 + random_.exponential(0.1)), line);
    };
    const auto is_new = [&](const std::string& path) { return cache.insert(stable_hash(path)).second; };
    for (const auto& [path, median] : objects) {
      if (is_new(path)) {
        add(path, lines_.size_of(path, median), 200);
      } else if (has(SiteFault::longer_lifetimes)) {
        add(path, 0, 304);
      }
    }
    // Its size shows that it is not compressed.
    if (has(SiteFault::compression) && is_new("/assets/jquery.min.js"))
      add("/assets/jquery.min.js", 87'533, 200);
    if (has(SiteFault::fix_missing)) add("/assets/old-theme.css", 153, 404);
    if (has(SiteFault::stable_urls))
      add(fmt::format("/assets/menu.js?t={}", time.time_since_epoch() / 1s), 24'001, 200);
  }

  const SynthSettings& settings_;
  SyntheticWeb web_;
  Random random_;
  /// By visitor, the hashes of the paths that its browser holds.
  std::vector<std::set<std::uint64_t>> caches_;
  MadeLines lines_{settings_, "www"};
};

}  // namespace

void generate_site_log(const SynthSettings& settings, const std::function<void(const LogEntry&)>& emit) {
  SiteTraffic(settings).generate(emit);
}

}  // namespace prefetchlab::trace
