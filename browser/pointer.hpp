#pragma once

#include <array>
#include <string_view>

#include "base/random.hpp"
#include "base/text.hpp"
#include "base/time.hpp"

namespace prefetchlab::browser {

/// When a document rule has a link prefetched.
enum class Eagerness : std::uint8_t {
  /// On the press or the touch.
  conservative,
  /// After 200 ms of hover. On a phone, for large links near the last touch.
  moderate,
  /// After 10 ms of hover. On a phone, for links in view.
  eager
};
inline constexpr auto eagerness_names =
    std::to_array<std::string_view>({"conservative", "moderate", "eager"});

inline bool is_touch_device(std::string_view agent) {
  return contains(agent, "Mobi") || contains(agent, "Android");
}

/// How visitors come to click a link with one kind of pointer.
struct PointerHabit {
  /// What one eagerness makes of that.
  struct Effect {
    /// The share of the clicks whose prefetch begins before the press, and by how much on average.
    double early_share = 0;
    Duration earlier{};
    /// For each click, the prefetches of links that are not clicked.
    double wasted = 0;
  };

  /// From the press to the click.
  Duration press{};
  /// By Eagerness.
  std::array<Effect, 3> effects;

  Effect& of(Eagerness eagerness) { return effects.at(static_cast<std::size_t>(eagerness)); }
  const Effect& of(Eagerness eagerness) const { return effects.at(static_cast<std::size_t>(eagerness)); }
  /// How long before one click its prefetch begins.
  Duration draw_lead(Eagerness eagerness, Random& random) const {
    const auto& effect = of(eagerness);
    const auto earlier = from_seconds(random.exponential(to_seconds(effect.earlier)));
    return press + (random.chance(effect.early_share) ? earlier : 0us);
  }
};

// These are assumptions. docs/document-rules.md says what they rest on.
inline constexpr PointerHabit usual_mouse{80ms, {{{0, 0ms, 0.1}, {0.49, 300ms, 3}, {0.92, 300ms, 6}}}};
inline constexpr PointerHabit usual_touch{90ms, {{{0, 0ms, 0.1}, {0.3, 1s, 1}, {0.5, 1s, 4}}}};

}  // namespace prefetchlab::browser
