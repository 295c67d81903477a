#include "browser/schedule.hpp"

#include "base/lists.hpp"

namespace prefetchlab::browser {

bool Schedule::Gates::enter(std::uint32_t gate, const Timed& item) {
  if (++by_id(counts_, gate) <= limit_) return true;
  waiting_[gate].push_back(item);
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

Schedule::Schedule(Send send, Due due, Protocol protocol)
    : send_(std::move(send)), due_(std::move(due)), lanes_(requests_per_site(protocol)) {}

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
    make_due(item);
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

void Schedule::finished(std::size_t index, Duration time) {
  const auto found = index < parts_.begin()->first ? parts_.begin() : parts_.upper_bound(index);
  auto& part = found->second;
  const auto place = static_cast<std::uint32_t>(index) - part.first_index;
  const auto client = part.items[place].client;
  const auto lane = part.items[place].lane;
  if (!part.followers.empty()) release_followers(part, place, time);
  if (--part.unfinished == 0) parts_.erase(found);
  if (const auto next = clients_.leave(client)) send_(next->index, next->time, time);
  if (const auto next = lanes_.leave(lane)) send_if_client_may(*next, time);
}

void Schedule::release_followers(Part& part, std::uint32_t place, Duration time) {
  const auto& item = part.items[place];
  const bool is_embedded = item.follows != nothing && !item.think_time;
  auto& page = part.followers[is_embedded ? item.follows : place];
  if (is_embedded && --page.embedded_left > 0) return;
  // First its objects, and when those have ended what comes later.
  const bool has_ended = page.embedded_left == 0;
  for (auto next = page.first; next != nothing; next = part.followers[next].next) {
    const auto& follower = part.items[next];
    if (follower.think_time.has_value() == has_ended)
      released_.push({time + follower.think_time.value_or(0us), part.first_index + next, &follower});
  }
}

}  // namespace prefetchlab::browser
