#include "browser/schedule.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::browser {
namespace {

using Trigger = Schedule::Trigger;

constexpr std::uint8_t bit_of(Trigger trigger) { return 1U << static_cast<unsigned>(trigger); }
/// Beside those of the triggers, the bit for the end of a whole page.
constexpr std::uint8_t page_end = 1U << 7;

std::uint8_t awaited_by(const Schedule::Item& item) {
  return item.think_time ? page_end : bit_of(item.trigger);
}

}  // namespace

bool Schedule::Gates::enter(std::uint32_t gate, const Timed& item) {
  if (++by_id(counts_, gate) <= limit_) return true;
  auto& queue = waiting_[gate];
  const auto ahead = std::find_if(queue.rbegin(), queue.rend(), [&](const Timed& other) {
    return other.item->priority <= item.item->priority;
  });
  queue.insert(ahead.base(), item);
  return false;
}

std::optional<Schedule::Timed> Schedule::Gates::leave(std::uint32_t gate) {
  if (--counts_[gate] < limit_) return std::nullopt;
  const auto queue = waiting_.find(gate);
  const auto first = queue->second.front();
  queue->second.pop_front();
  if (queue->second.empty()) waiting_.erase(queue);
  return first;
}

Schedule::Schedule(Send send, Due due, Protocol protocol, Duration browser_work)
    : send_(std::move(send)),
      due_(std::move(due)),
      browser_work_(browser_work),
      lanes_(requests_per_site(protocol)) {}

void Schedule::add(std::span<const Item> items, const MemoryBudget& memory) {
  if (items.empty()) return;
  Part part{added_, items, items.size(), LargeVector<Followers>(memory)};
  for (auto place = static_cast<std::uint32_t>(items.size()); place-- > 0;) {
    const auto& item = items[place];
    if (item.follows == nothing) continue;
    part.followers.resize(items.size());
    auto& container = part.followers[item.follows];
    part.followers[place].next = std::exchange(container.first, place);
    container.embedded_left += item.think_time ? 0 : 1;
    container.blocking_left += item.blocks ? 1 : 0;
    container.head_left += item.blocks && item.importer == nothing ? 1 : 0;
    container.awaited |= awaited_by(item);
    if (item.importer != nothing) part.followers[item.importer].is_importer = true;
  }
  parts_.emplace(added_ += items.size(), std::move(part));
  find_next_planned();
}

void Schedule::find_next_planned() {
  for (next_planned_ = Duration::max(); next_ < added_; ++next_, upcoming_ = upcoming_.subspan(1)) {
    if (upcoming_.empty()) upcoming_ = parts_.upper_bound(next_)->second.items;
    if (upcoming_[0].follows == nothing) return void(next_planned_ = upcoming_[0].planned);
  }
}

void Schedule::advance(Duration time) {
  while (!released_.empty() && released_.top().time <= time) {
    const auto item = released_.top();
    released_.pop();
    item.is_intent ? on_intent(item.index) : make_due(item);
  }
  while (next_planned_ <= time && next_ < added_) {
    const Timed item{next_planned_, next_++, upcoming_.data()};
    upcoming_ = upcoming_.subspan(1);
    find_next_planned();
    make_due(item);
  }
}

void Schedule::make_due(const Timed& item) {
  if (due_) due_(item.index);
  if (lanes_.enter(item.item->lane, item)) send_if_client_may(item, item.time);
}

void Schedule::send_if_client_may(const Timed& item, Duration time) {
  if (clients_.enter(item.item->client, item)) send_(item.index, item.time, time);
}

Schedule::Parts::iterator Schedule::part_of(std::size_t index) {
  return index < parts_.begin()->first ? parts_.begin() : parts_.upper_bound(index);
}

bool Schedule::awaits_start(std::size_t index) {
  const auto& part = part_of(index)->second;
  return !part.followers.empty() && (part.followers[index - part.first_index].awaited &
                                     (bit_of(Trigger::document_start) | bit_of(Trigger::render))) != 0;
}

void Schedule::began(std::size_t index, Duration time) {
  if (!awaits_start(index)) return;
  auto& part = part_of(index)->second;
  release_followers(part, static_cast<std::uint32_t>(index) - part.first_index, time);
}

void Schedule::finished(std::size_t index, Duration time) {
  const auto found = part_of(index);
  auto& part = found->second;
  const auto place = static_cast<std::uint32_t>(index) - part.first_index;
  const auto client = part.items[place].client;
  const auto lane = part.items[place].lane;
  if (!part.followers.empty()) note_end(part, place, time);
  if (--part.unfinished == 0) parts_.erase(found);
  if (const auto next = clients_.leave(client)) send_(next->index, next->time, time);
  if (const auto next = lanes_.leave(lane)) send_if_client_may(*next, time);
}

void Schedule::note_end(Part& part, std::uint32_t place, Duration time) {
  const auto& item = part.items[place];
  if (!item.is_embedded()) {
    part.followers[place].has_ended = true;
    return release_followers(part, place, time);
  }
  auto& page = part.followers[item.follows];
  --page.embedded_left;
  page.blocking_left -= item.blocks ? 1 : 0;
  page.head_left -= item.blocks && item.importer == nothing ? 1 : 0;
  release_followers(part, item.follows, time, part.followers[place].is_importer ? place : nothing);
}

void Schedule::release_followers(Part& part, std::uint32_t container, Duration time, std::uint32_t importer) {
  auto& page = part.followers[container];
  unsigned reached = bit_of(Trigger::document_start);
  if (page.blocking_left == 0) reached |= bit_of(Trigger::render);
  if (page.has_ended) {
    reached |= bit_of(Trigger::document_end);
    if (page.head_left <= 1) reached |= bit_of(Trigger::head);
    if (page.embedded_left == 0) reached |= page_end;
  }
  const unsigned newly = page.awaited & reached;
  page.awaited &= ~reached;
  if (newly == 0 && importer == nothing) return;
  for (auto next = page.first; next != nothing; next = part.followers[next].next) {
    const auto& follower = part.items[next];
    if ((awaited_by(follower) & newly) == 0 && (importer == nothing || follower.importer != importer))
      continue;
    const auto due = time + follower.think_time.value_or(follower.steps * browser_work_);
    released_.push({due, part.first_index + next, &follower});
    if (follower.lead_ms > 0 && follower.think_time > 0us)
      released_.push(
          {std::max(time, due - follower.lead_ms * 1ms), part.first_index + next, &follower, true});
  }
}

}  // namespace prefetchlab::browser
