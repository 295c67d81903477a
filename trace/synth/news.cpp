// A news site. A story appears every few minutes and is soon forgotten. Readers go on to its further pages
// and through its gallery, or to another story.

#include <fmt/core.h>

#include <array>

#include "trace/synth/made_lines.hpp"

namespace prefetchlab::trace {
namespace {

class NewsTraffic {
 public:
  explicit NewsTraffic(const SynthSettings& settings) : settings_(settings), random_(settings.seed) {}

  void generate(const std::function<void(const LogEntry&)>& emit) {
    constexpr double seconds_between_readers = 8;
    lines_.emit_all(
        [this](TraceTime minute) {
          at_random_times(minute, seconds_between_readers, random_,
                          [this](TraceTime time) { add_reader(time); });
        },
        emit);
  }

 private:
  struct Reader {
    TraceTime time;
    MadeLines::Line line;
  };

  void open(Reader& reader, const std::string& path, const std::vector<std::string>& objects,
            double reading_seconds) {
    auto& line = reader.line;
    line.url = lines_.url_of(path);
    line.bytes = lines_.size_of(path, 25'000, 0.3);
    line.server_time = from_seconds(random_.log_normal(0.15, 0.3));
    lines_.add(reader.time, line);
    line.referrer = line.url;
    line.server_time = 2ms;
    for (const auto& object : objects) {
      line.url = lines_.url_of(object);
      line.bytes = lines_.size_of(object, 60'000);
      lines_.add(reader.time + from_seconds(0.4 + random_.exponential(0.1)), line);
    }
    reader.time += from_seconds(2 + std::min(random_.log_normal(reading_seconds, 0.7), 900.0));
  }

  void read_story(Reader& reader) {
    static constexpr std::array words{"council", "storm", "market", "league", "school", "harbour", "budget"};
    constexpr Duration between_stories = 4min;
    constexpr double turns_page = 0.6, opens_gallery = 0.4, next_photo = 0.85;
    const auto newest = settings_.pages_per_site +
                        static_cast<std::uint64_t>((reader.time - settings_.start) / between_stories);
    const auto story = 10'000 + newest - random_.zipf(settings_.pages_per_site);
    Random facts(mix(settings_.seed, story));
    const auto* first_word = words.at(facts.below(words.size()));
    const auto path = fmt::format("/news/{}/{}-{}", story, first_word, words.at(facts.below(words.size())));
    const auto pages = 1 + facts.below(4);
    const auto photos = facts.chance(0.4) ? 5 + facts.below(20) : 0;
    open(reader, path, {fmt::format("/images/{}-lead.jpg", story)}, 30);
    for (std::uint64_t page = 2; page <= pages && random_.chance(turns_page); ++page)
      open(reader, fmt::format("{}?page={}", path, page), {}, 30);
    for (std::uint64_t photo = 1; photo <= photos && random_.chance(photo == 1 ? opens_gallery : next_photo);
         ++photo)
      open(reader, fmt::format("/photos/{}/{}", story, photo),
           {fmt::format("/images/{}/{:02}.jpg", story, photo)}, 4);
  }

  void add_reader(TraceTime time) {
    constexpr double starts_at_home = 0.5, reads_another = 0.45;
    Reader reader{time, MadeLines::from_visitor(random_.below(settings_.clients))};
    if (random_.chance(starts_at_home)) {
      open(reader, "/", {"/assets/news.css", "/assets/news.js"}, 10);
    } else {
      reader.line.referrer = "https://search.test/";
    }
    do {
      read_story(reader);
    } while (random_.chance(reads_another));
  }

  const SynthSettings& settings_;
  Random random_;
  MadeLines lines_{settings_, "news"};
};

}  // namespace

void generate_news_log(const SynthSettings& settings, const std::function<void(const LogEntry&)>& emit) {
  NewsTraffic(settings).generate(emit);
}

}  // namespace prefetchlab::trace
