#pragma once

#include <deque>
#include <span>
#include <vector>

#include "base/random.hpp"
#include "prefetch-agent/predictors/blend/network.hpp"
#include "prefetch-agent/predictors/surroundings.hpp"

namespace prefetchlab::agent {

/// Keeps the candidates of past accesses until their utilities are known, and then teaches them to the
/// network. All wait equally long: taking each as soon as it is known would teach the used ones first.
class Trainer {
 public:
  struct Sample {
    UrlId url;
    Features features;
    Duration lifetime;
    bool embedded;
  };

  /// It keeps no more samples while those that wait take `room` bytes. `same_page` is the key of that name.
  Trainer(const Surroundings& surroundings, std::uint64_t room, float same_page)
      : shared_cache_(surroundings.shared_cache),
        page_paced_(surroundings.page_paced),
        round_trip_(surroundings.round_trip),
        room_(room),
        same_page_(same_page) {}

  /// Notes an access, and teaches the samples that have waited enough.
  void observe(const trace::Access& access, Portion sent, bool begins_page, bool begins_session,
               Network& network);
  /// Keeps the candidates that were weighed at a client's latest access.
  void keep(const trace::Access& access, std::span<const Sample> samples);
  /// Forgets all that names a URL or a client. The examples stay, and the wait starts short again.
  void drop_waiting();

  std::uint64_t bytes() const {
    return samples_.size() * sizeof(Sample) + moments_.size() * sizeof(Moment) + step_count_ * sizeof(Step) +
           examples_.size() * sizeof(Example);
  }

 private:
  struct Step {
    TraceTime time;
    UrlId url;
    Portion sent;
    bool embedded, in_view, begins_page, begins_session;
  };

  /// A client's accesses since its oldest moment that waits.
  struct Trail {
    std::vector<Step> steps;
    /// How many have been taken off the front.
    std::uint64_t dropped = 0;
    std::uint32_t moments = 0;
    std::uint32_t steps_since_moment = 0;
  };

  /// An access whose samples wait.
  struct Moment {
    TraceTime time;
    ClientId client;
    std::uint32_t samples;
    /// The number in its client's trail of the step after it.
    std::uint64_t next_step;
  };

  struct Use {
    Utility utility;
    Duration after{};
  };

  struct Example {
    Features features;
    Utility utility;
    float weight;
  };

  void teach_oldest(Network& network);
  /// Also repeats some earlier examples, which gets more out of a short log.
  void teach(const Example& example, Network& network);
  void find_gains(const Moment& moment, std::span<const Step> steps);

  bool shared_cache_;
  bool page_paced_;
  Duration round_trip_;
  std::uint64_t room_;
  float same_page_;
  TraceTime first_time_ = TraceTime::max();
  std::deque<Moment> moments_;
  std::deque<Sample> samples_;
  /// By client.
  std::vector<Trail> trails_;
  std::uint64_t step_count_ = 0;
  /// By URL: when any client last asked for it, and its utility after the moment that is being taught.
  std::vector<TraceTime> last_access_;
  std::vector<Use> uses_;
  std::vector<Example> examples_;
  Random random_{1};
};

}  // namespace prefetchlab::agent
