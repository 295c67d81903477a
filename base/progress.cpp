#include "base/progress.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/messages.hpp"
#include "base/units.hpp"

namespace prefetchlab::inline base {

Progress::~Progress() {
  if (was_drawn_) clear_progress();
}

void Progress::add(std::uint64_t amount) {
  constexpr int width = 24;
  const auto done = done_ += amount;
  const auto time = now();
  if (auto due = next_drawing_.load();
      time < due || !next_drawing_.compare_exchange_strong(due, time + 100ms))
    return;
  was_drawn_ = true;
  if (total_ == 0) return show_progress(fmt::format("{}: {}", doing_, about_size(done)));
  const double share = share_done();
  show_progress(fmt::format("{} [{:<{}}] {:3.0f}%", doing_, std::string(static_cast<int>(share * width), '#'),
                            width, 100 * share));
}

}  // namespace prefetchlab::inline base
