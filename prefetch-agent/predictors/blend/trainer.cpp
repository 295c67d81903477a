#include "prefetch-agent/predictors/blend/trainer.hpp"

#include <algorithm>
#include <cmath>

#include "base/lists.hpp"
#include "browser/schedule.hpp"

namespace prefetchlab::agent {
namespace {

/// How far a session is followed from a moment.
constexpr std::size_t most_steps = 200;
/// A use further off could also be prefetched at a later page, with more evidence.
constexpr float gain_two_pages_ahead = 0.5F;
constexpr float gain_further_ahead = 0.25F;
/// Another client's page waits for its document, but seldom for any one object.
constexpr float gain_of_anothers_page = 0.3F, gain_of_anothers_object = 0.05F;
/// Of what is in no view, or comes after such a pause in one, as an image does that is loaded on scrolling.
constexpr float gain_when_not_awaited = 0.03F;
constexpr Duration pause_after_load = 3s;
/// Of an object that is not among the last of its page, and so seldom holds the page up.
constexpr float gain_before_page_end = 0.1F;
/// Of an object of the very page that it is prefetched on, which comes sooner only if it would have had to
/// wait its turn. A browser prefetches only in the gaps of its own loading.
constexpr float gain_in_same_page = 1, gain_in_browsers_same_page = 0.15F;
/// Most candidates go unused, and one in this many of those teaches as much as all.
constexpr float unused_sampling = 3;
constexpr std::size_t most_examples = 100'000;
constexpr int repetitions = 2;
/// How long a sample waits for its use: about a session, or longer where others may use it too.
constexpr Duration shortest_wait = 30s, wait_in_browser = 30min, wait_in_shared_cache = 2h;

/// Objects that are asked for together come side by side, so one alone takes only its share off the
/// page.
float gain_among(float objects) {
  return 1 / std::clamp<float>(objects, 1, browser::Schedule::connections_per_site);
}

}  // namespace

void Trainer::observe(const trace::Access& access, Portion sent, bool begins_page, bool begins_session,
                      Network& network) {
  first_time_ = std::min(first_time_, access.time);
  // A short log would end before the first example, so the wait starts short.
  const auto wait = std::clamp<Duration>((access.time - first_time_) / 2, shortest_wait,
                                         shared_cache_ ? wait_in_shared_cache : wait_in_browser);
  while (!moments_.empty() && (access.time - moments_.front().time > wait || bytes() / 2 > room_))
    teach_oldest(network);
  by_id(last_access_, access.url) = access.time;
  if (auto& trail = by_id(trails_, access.client);
      trail.moments > 0 && trail.steps_since_moment < most_steps) {
    ++trail.steps_since_moment;
    trail.steps.push_back({access.time, access.url, sent, access.embedded, access.page != trace::in_no_view,
                           begins_page, begins_session});
    ++step_count_;
  }
}

void Trainer::keep(const trace::Access& access, std::span<const Sample> samples) {
  if (samples.empty() || bytes() >= room_) return;
  auto& trail = trails_[access.client];
  ++trail.moments;
  trail.steps_since_moment = 0;
  moments_.push_back({access.time, access.client, static_cast<std::uint32_t>(samples.size()),
                      trail.dropped + trail.steps.size()});
  samples_.insert(samples_.end(), samples.begin(), samples.end());
}

void Trainer::drop_waiting() {
  first_time_ = TraceTime::max();
  moments_.clear();
  samples_.clear();
  trails_.clear();
  step_count_ = 0;
  last_access_.clear();
  uses_.clear();
}

void Trainer::find_gains(const Moment& moment, std::span<const Step> steps) {
  auto pages = std::ranges::count(steps, true, &Step::begins_page);
  // Page by page and backwards, so that a URL's first use has the last word.
  for (auto end = steps.size(); end > 0; --pages) {
    auto begin = end - 1;
    while (begin > 0 && !steps[begin].begins_page) --begin;
    const auto page = steps.subspan(begin, end - begin);
    end = begin;
    const auto page_end = std::ranges::max(page, {}, &Step::time).time;
    const auto objects = static_cast<float>(std::ranges::count(page, true, &Step::embedded));
    auto latest = pages == 0 ? moment.time : page.front().time;
    bool has_loaded = false;
    for (const auto& step : page) {
      float gain = pages <= 1 ? 1 : pages == 2 ? gain_two_pages_ahead : gain_further_ahead;
      has_loaded |= step.time - std::exchange(latest, step.time) > pause_after_load;
      if (has_loaded || !step.in_view) gain *= gain_when_not_awaited;
      const auto asked = !page_paced_ ? step.time : pages == 0 ? moment.time : page.front().time;
      if (page_paced_ && step.embedded) gain *= gain_among(objects);
      if (!page_paced_ && page_end - step.time > round_trip_) gain *= gain_before_page_end;
      if (page_paced_ ? pages == 0 : step.time - moment.time <= 2 * round_trip_)
        gain *= same_page_ * (shared_cache_ ? gain_in_same_page : gain_in_browsers_same_page);
      by_id(uses_, step.url) = {{1, step.sent.bytes, std::min(gain, 1.F) * step.sent.time},
                                asked - moment.time};
    }
  }
}

void Trainer::teach(const Example& example, Network& network) {
  network.learn(example.features, example.utility, example.weight);
  if (examples_.size() <= std::min(most_examples, room_ / 2 / sizeof(Example))) {
    examples_.push_back(example);
  } else {
    examples_[random_.below(examples_.size())] = example;
  }
  for (int done = 0; done < repetitions; ++done) {
    const auto& earlier = examples_[random_.below(examples_.size())];
    network.learn(earlier.features, earlier.utility, earlier.weight);
  }
}

void Trainer::teach_oldest(Network& network) {
  const auto moment = moments_.front();
  moments_.pop_front();
  auto& trail = trails_[moment.client];
  const auto passed = moment.next_step - trail.dropped;
  auto steps = std::span(trail.steps).subspan(passed);
  steps = steps.first(std::min(steps.size(), most_steps));
  steps = {steps.begin(), std::ranges::find(steps, true, &Step::begins_session)};
  find_gains(moment, steps);
  for (std::uint32_t i = 0; i < moment.samples; ++i) {
    const auto& [url, features, lifetime, embedded] = samples_.front();
    auto utility = by_id(uses_, url).after < lifetime ? uses_[url].utility : Utility();
    if (const auto after = by_id(last_access_, url) - moment.time;
        shared_cache_ && utility.used == 0 && after > 0s && after < lifetime)
      utility = {1, 1, embedded ? gain_of_anothers_object : gain_of_anothers_page};
    const float weight = utility.used > 0 ? 1 : unused_sampling;
    if (random_.chance(1 / weight)) teach({features, utility, weight}, network);
    samples_.pop_front();
  }
  for (const auto& step : steps) uses_[step.url] = {};

  // Steps that no moment needs go in bulk, so that each is moved only a few times.
  const auto spent = --trail.moments == 0 ? trail.steps.size() : passed;
  if (2 * spent < trail.steps.size()) return;
  trail.steps = std::vector(trail.steps.begin() + spent, trail.steps.end());
  trail.dropped += spent;
  step_count_ -= spent;
}

}  // namespace prefetchlab::agent
