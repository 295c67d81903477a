#include "netem/link_spec.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "base/bare_numbers.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace prefetchlab::netem {
namespace {

struct Preset {
  const char* name;
  const char* settings;
};

constexpr auto presets = std::to_array<Preset>({
    {"modem", "rtt=150ms,down=56kbit,up=33.6kbit"},
    {"dsl", "rtt=30ms,down=16mbit,up=1mbit"},
    {"cable", "rtt=20ms,down=100mbit,up=10mbit"},
    {"3g", "rtt=150ms,down=2mbit,up=768kbit,jitter=10ms"},
    {"4g", "rtt=60ms,down=20mbit,up=5mbit,jitter=5ms"},
    {"leo", "rtt=40ms,down=100mbit,up=10mbit,jitter=5ms,loss=0.3%,burst=3"},
    {"geo-satellite", "rtt=600ms,down=25mbit,up=3mbit"},
});

constexpr std::uint64_t least_rate = 1000;
constexpr std::uint64_t longest_queue = 1'000'000;

std::vector<Key> link_keys(const char* usual_rtt) {
  return {{"rtt", usual_rtt, "round trip"},
          {"rate", "100mbit", "in each direction"},
          {"down", "", "the rate towards the clients"},
          {"up", "", "the rate towards the origin"},
          {"trace", "", "a Mahimahi packet-delivery file, in place of the rate"},
          {"down_trace", "", "the same, towards the clients"},
          {"up_trace", "", "the same, towards the origin"},
          {"queue", "auto", "packets that may wait; auto is a round trip's worth, and at least 100"},
          {"jitter", "0", "each packet's delay varies evenly by this much, up or down"},
          {"reorder", "false", "whether jitter lets packets overtake"},
          {"loss", "0", "the share of packets lost in each direction, like 0.1%"},
          {"burst", "0", "the mean number of packets lost in a row; 0 for independent losses"}};
}

std::string_view preset_settings(std::string_view name) {
  std::vector<std::string> names;
  for (const auto& preset : presets) {
    if (preset.name == name) return preset.settings;
    names.emplace_back(preset.name);
  }
  throw InputError("{}; or give keys, like rtt=200ms,rate=10mbit", unknown_word("preset", name, names));
}

/// What the user wrote, over what the preset says, over the defaults.
class Layers {
 public:
  Layers(std::string_view text, const char* usual_rtt) {
    auto rest = text;
    const auto first = trim(take_until(rest, ','));
    const bool has_preset = !first.empty() && !contains(first, "=");
    auto keys = link_keys(usual_rtt);
    const KeyValues defaults("", keys);
    for (auto& key : keys) key.fallback = not_given;
    layers_ = {{has_preset ? rest : text, keys}, {has_preset ? preset_settings(first) : "", keys}, defaults};
  }

  template <class Parse>
  auto get(std::string_view key, Parse parse) const {
    return std::ranges::find_if(layers_, [&](auto& layer) { return has(layer, key); })->get(key, parse);
  }

  bool user_gave(std::string_view key) const { return has(layers_.front(), key); }

  /// The rate or the trace of one way. In each layer, the way's own keys come before those for both.
  std::pair<std::uint64_t, std::shared_ptr<const DeliveryTrace>> sender(const std::string& way) const {
    for (const auto& layer : std::span(layers_).first(2)) {
      for (const auto& [rate, trace] :
           {std::pair<std::string, std::string>{way, way + "_trace"}, {"rate", "trace"}}) {
        if (has(layer, rate) && has(layer, trace)) throw InputError("give {} or {}, not both", rate, trace);
        if (has(layer, rate)) return {layer.get(rate, parse_link_rate), nullptr};
        if (has(layer, trace)) return layer.get(trace, read_with_mean_rate);
      }
    }
    return {layers_.back().get("rate", parse_link_rate), nullptr};
  }

 private:
  /// No value can hold a comma.
  static constexpr auto not_given = ",";

  static bool has(const KeyValues& layer, std::string_view key) { return layer.text(key) != not_given; }

  static std::uint64_t parse_link_rate(std::string_view text) {
    const auto rate = parse_rate(text);
    if (rate < least_rate) throw InputError("at least 1kbit");
    return rate;
  }

  static std::pair<std::uint64_t, std::shared_ptr<const DeliveryTrace>> read_with_mean_rate(
      std::string_view path) {
    if (path.empty()) throw InputError("name a file");
    auto trace = DeliveryTrace::read(path);
    const std::uint64_t rate = std::llround(trace->chances_a_second() * frame_size * 8);
    if (rate < least_rate)
      throw InputError("{} delivers less than 1kbit; its times have to be milliseconds", path);
    return {rate, std::move(trace)};
  }

  std::vector<KeyValues> layers_;
};

std::uint64_t parse_queue(std::string_view text, const LinkSpec& spec) {
  if (text != "auto") return parse_count(text, 1, longest_queue);
  const double in_flight = to_seconds(spec.round_trip) * static_cast<double>(spec.bits_per_second) / 8;
  return std::clamp<std::uint64_t>(static_cast<std::uint64_t>(in_flight / frame_size), 100, longest_queue);
}

double parse_loss(std::string_view text) {
  const double loss = parse_fraction(text);
  if (loss <= 0.5) return loss;
  throw InputError("at most 50%; for one packet in a hundred, write 1% or 0.01{}",
                   unit_hint(text, Measure::share));
}

void check_together(const LinkSpec& spec) {
  if (2 * spec.jitter > spec.round_trip) {
    throw InputError(
        "jitter: {} is more than half the round trip, so a delay would be negative; lower it, or raise rtt",
        format_duration(spec.jitter));
  }
  if (spec.reorder && spec.jitter == 0s)
    throw InputError("reorder: only jitter reorders packets; give a jitter");
  if (spec.burst != 0 && (spec.burst < 1 || spec.burst > 1000)) {
    throw InputError("burst: a number of packets from 1 to 1000, or 0 for independent losses");
  }
}

std::string sender_text(const LinkSpec& spec, Way way, std::string_view rate_key,
                        std::string_view trace_key) {
  if (const auto* trace = spec.trace(way)) return fmt::format("{}={}", trace_key, trace->path);
  return fmt::format("{}={}", rate_key, format_rate(spec.rate(way)));
}

}  // namespace

Duration parse_round_trip(std::string_view text) {
  const auto round_trip = parse_delay(text);
  if (round_trip > 10s) throw InputError("at most 10s, or connections time out");
  return round_trip;
}

LinkSpec LinkSpec::parse(std::string_view text, const char* usual_rtt) {
  const Layers layers(text, usual_rtt);
  LinkSpec spec{.round_trip = layers.get("rtt", parse_round_trip),
                .jitter = layers.get("jitter", parse_delay),
                .reorder = layers.get("reorder", parse_bool),
                .loss = layers.get("loss", parse_loss),
                .burst = layers.get("burst", parse_number)};
  // Read even where both ways have rates of their own, so that a bad one does not pass.
  layers.get("rate", parse_rate);
  std::tie(spec.bits_per_second, spec.down_trace) = layers.sender("down");
  std::tie(spec.up_bits_per_second, spec.up_trace) = layers.sender("up");
  spec.queue = layers.get("queue", [&](std::string_view value) { return parse_queue(value, spec); });
  check_together(spec);
  if (spec.loss == 0 && spec.burst > 0 && layers.user_gave("burst")) {
    throw InputError("burst: only says how losses are grouped; give a loss too");
  }
  if (spec.loss == 0) spec.burst = 0;
  return spec;
}

std::string LinkSpec::help() {
  auto lines = describe_keys(link_keys("200ms")) + "    Presets, alone or before keys, like dsl,loss=1%:\n";
  for (const auto& preset : presets) lines += fmt::format("      {:<22} {}\n", preset.name, preset.settings);
  return lines;
}

std::string LinkSpec::text() const {
  std::vector parts{"rtt=" + format_duration(round_trip)};
  if (bits_per_second == up_bits_per_second && down_trace == up_trace) {
    parts.push_back(sender_text(*this, Way::down, "rate", "trace"));
  } else {
    parts.push_back(sender_text(*this, Way::down, "down", "down_trace"));
    parts.push_back(sender_text(*this, Way::up, "up", "up_trace"));
  }
  parts.push_back(fmt::format("queue={}", queue));
  if (jitter > 0s) parts.push_back("jitter=" + format_duration(jitter));
  if (reorder) parts.emplace_back("reorder=true");
  if (loss > 0) parts.push_back(fmt::format("loss={:.10g}%", 100 * loss));
  if (burst > 0) parts.push_back(fmt::format("burst={}", burst));
  return join(parts, ",");
}

std::string LinkSpec::schedule_text() const {
  std::string all;
  for (const auto& phase : schedule)
    all += fmt::format(", from {} {}", format_duration(phase.from), phase.text);
  return all;
}

LinkSpec LinkSpec::at_speed(double speed) const {
  auto link = *this;
  for (auto& phase : link.schedule) phase.from = Timeline{{}, speed}.real(phase.from);
  return link;
}

std::chrono::nanoseconds LinkSpec::sending_time(std::uint64_t bytes, Way way) const {
  return std::chrono::nanoseconds(bytes * 8'000'000'000 / rate(way));
}

}  // namespace prefetchlab::netem
