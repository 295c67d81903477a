// Video on demand over HLS. Viewers choose from a long tail of titles, fill a buffer and then keep pace,
// change quality, seek, pause, and mostly leave before the end.

#include <fmt/core.h>

#include <array>
#include <utility>

#include "trace/synth/made_lines.hpp"

namespace prefetchlab::trace {
namespace {

class VideoTraffic {
 public:
  explicit VideoTraffic(const SynthSettings& settings) : settings_(settings), random_(settings.seed) {}

  void generate(const std::function<void(const LogEntry&)>& emit) {
    constexpr double seconds_between_viewers = 12;
    lines_.emit_all(
        [this](TraceTime minute) {
          at_random_times(minute, seconds_between_viewers, random_,
                          [this](TraceTime time) { add_viewer(time); });
        },
        emit);
  }

 private:
  struct Quality {
    std::string_view name;
    double segment_bytes;
  };

  static constexpr std::array qualities{Quality{"240p", 150'000}, Quality{"360p", 350'000},
                                        Quality{"720p", 900'000}};
  static constexpr double segment_seconds = 4;

  void add_viewer(TraceTime time) {
    constexpr double median_segments = 70, leaves = 0.015, switches = 0.015, seeks = 0.01, pauses = 0.005;
    constexpr int buffered_segments = 3;
    const auto title = mix(settings_.seed, random_.zipf(settings_.pages_per_site));
    const auto segments = 2 + static_cast<std::uint64_t>(Random(title).log_normal(median_segments, 0.8));
    const auto id = fmt::format("{:010x}", title >> 24);
    auto line = MadeLines::from_visitor(random_.below(settings_.clients));
    line.server_time = 5ms;
    const auto get = [&](const std::string& path, double median, double sigma) {
      constexpr double bytes_a_second = 2e6;
      line.url = lines_.url_of(path);
      line.bytes = lines_.size_of(path, median, sigma);
      lines_.add(time, line);
      time += from_seconds(random_.log_normal(0.1, 0.4) + static_cast<double>(line.bytes) / bytes_a_second);
    };
    line.referrer = "https://search.test/";
    get("/watch/" + id, 20'000, 0.2);
    line.referrer = line.url;
    get(fmt::format("/posters/{}.jpg", id), 40'000, 0.4);
    get(fmt::format("/vod/{}/master.m3u8", id), 400, 0.1);
    std::array<bool, qualities.size()> has_playlist{};
    auto quality = random_.below(qualities.size());
    auto to_buffer = buffered_segments;
    for (std::uint64_t segment = 0; segment < segments; ++segment) {
      const auto folder = fmt::format("/vod/{}/{}", id, qualities.at(quality).name);
      if (!std::exchange(has_playlist.at(quality), true)) get(folder + "/index.m3u8", 3000, 0.5);
      const auto asked = time;
      get(fmt::format("{}/segment{:04}.ts", folder, segment), qualities.at(quality).segment_bytes, 0.25);
      if (--to_buffer <= 0)
        time = std::max(time, asked + from_seconds(random_.log_normal(segment_seconds, 0.05)));
      if (random_.chance(leaves)) break;
      if (random_.chance(switches)) quality = quality == 1 ? 2 * random_.below(2) : 1;
      if (random_.chance(pauses)) time += from_seconds(random_.log_normal(30, 1));
      if (random_.chance(seeks)) {
        segment = random_.below(segments);
        to_buffer = buffered_segments;
      }
    }
  }

  const SynthSettings& settings_;
  Random random_;
  MadeLines lines_{settings_, "video"};
};

}  // namespace

void generate_video_log(const SynthSettings& settings, const std::function<void(const LogEntry&)>& emit) {
  VideoTraffic(settings).generate(emit);
}

}  // namespace prefetchlab::trace
