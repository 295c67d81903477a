#include "results/live_status.hpp"

#include <algorithm>

namespace prefetchlab::results {

void LiveArm::observe(const RequestRecord& record, std::optional<Duration> page) {
  time_ = std::max(time_, record.done);
  worst_lateness_ = std::max(worst_lateness_, record.sent - record.ready);
  if (record.outcome == Outcome::error) return;
  ++answered_.requests;
  answered_.waited += record.done - record.planned;
  answered_.pages += page ? 1 : 0;
  answered_.waited_for_pages += page.value_or(0us);
}

void LiveArm::update(const ArmCounts& counts, const LinkFigures& link, double progress) {
  constexpr std::size_t longest_history = 240;
  result_.counts = counts;
  link_ = link;
  progress_ = progress;
  if (time_ < (history_.empty() ? 0us : history_.back().time) + step_) return;
  history_.push_back(moment());
  if (history_.size() < longest_history) return;
  for (std::size_t i = 0; i < longest_history / 2; ++i) history_[i] = history_[2 * i + 1];
  history_.resize(longest_history / 2);
  step_ *= 2;
}

LiveArm::Moment LiveArm::moment() const {
  const auto& counts = result_.counts;
  return {time_, counts.requests, result_.hit_rate(), answered_.latency(), counts.origin.bytes};
}

Json LiveArm::json() const {
  const auto& counts = result_.counts;
  Json outcomes;
  for (const auto outcome : demand_outcomes) outcomes[name_of(outcome)] = counts.of(outcome);
  auto history = Json::array();
  Moment before;
  for (const auto& own : history_) {
    history.push_back({{"time_s", to_seconds(own.time)},
                       {"hit_rate", or_null(own.hit_rate)},
                       {"latency_ms", or_null(own.latency)},
                       {"origin_bytes", own.origin_bytes},
                       {"requests_per_s",
                        or_null(ratio(own.requests - before.requests, to_seconds(own.time - before.time)))}});
    before = own;
  }
  const auto& prefetches = counts.prefetches;
  return {{"name", result_.arm.name},
          {"progress", progress_},
          {"requests", counts.requests},
          {"outcomes", outcomes},
          {"hit_rate", or_null(result_.hit_rate())},
          {"latency_ms", or_null(answered_.latency())},
          {"page_latency_ms", or_null(answered_.page_latency())},
          {"worst_lateness_ms", to_milliseconds(worst_lateness_)},
          {"origin", {{"requests", counts.origin.requests}, {"bytes", counts.origin.bytes}}},
          {"prefetches",
           {{"issued", prefetches.issued},
            {"used", prefetches.used},
            {"late", prefetches.late},
            {"dropped", prefetches.dropped},
            {"bytes", prefetches.bytes}}},
          {"link", {{"queued", link_.queued}, {"dropped", link_.dropped}}},
          {"model", {{"nodes", counts.model_nodes}, {"bytes", counts.model_bytes}}},
          {"history", history}};
}

void LiveStatus::begin_run(std::vector<std::string> conditions, std::size_t number, std::size_t runs) {
  conditions_ = std::move(conditions);
  number_ = number;
  runs_ = runs;
  arms_.clear();
}

Json LiveStatus::json() const {
  auto arms = Json::array();
  for (const auto& arm : arms_) arms.push_back(arm.json());
  return {{"conditions", conditions_}, {"run", number_},   {"runs", runs_}, {"arms", arms},
          {"progress", progress_},     {"answer", answer_}};
}

}  // namespace prefetchlab::results
