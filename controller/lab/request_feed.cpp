#include "controller/lab/request_feed.hpp"

#include <absl/container/flat_hash_map.h>

#include "base/regrouping.hpp"

namespace prefetchlab::controller {
namespace {

/// A method that a proxy would act on, as it does on CONNECT, TRACE and PURGE, is replayed as a POST.
std::string_view replayed_method(std::string_view method) {
  constexpr std::array<std::string_view, 7> ordinary{"GET",    "HEAD",  "POST",   "PUT",
                                                     "DELETE", "PATCH", "OPTIONS"};
  return std::ranges::count(ordinary, method) > 0 ? method : "POST";
}

}  // namespace

wire::LabRequest demand_request(const experiment::Workload& workload, std::uint32_t number) {
  const auto& request = workload.request(number);
  const auto& catalogue = workload.shadow.catalogue;
  const bool is_range = workload.exchange(number).kind == cache::Exchange::Kind::range;
  wire::LabRequest result{
      .id = wire::request_id(wire::Sender::demand, number),
      .url = std::string(catalogue.urls[request.url]),
      .method = std::string(replayed_method(workload.trace.method(request))),
      .exchange = workload.exchange(number),
      .client = request.client,
      .time = request.time,
      .embedded = workload.embedded(number),
      .page = site::page_mark_at(workload.trace, workload.shadow, workload.parts, workload.indexes[number]),
      .priority = workload.schedule[number].priority,
      .by_machine = !workload.trace.in_audience(request),
      .is_visit = site::is_visit(workload.trace, request) && (!is_range || workload.access(number))};
  if (!result.exchange.cacheable() && catalogue.objects[request.url].cacheable)
    result.url += wire::one_off_suffix;
  return result;
}

RequestFeed::RequestFeed(const experiment::Workload& workload, std::size_t workers, Assign assign,
                         LargeVector<browser::Navigation> navigations)
    : workload_(workload),
      workers_(workers),
      assign_(std::move(assign)),
      navigations_(std::move(navigations)),
      steps_(workload.trace.memory()) {
  if (!workload.page_paced()) return;
  steps_.reserve(workload.size());
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto follows = workload.schedule[number].follows;
    steps_.push_back({follows == browser::Schedule::nothing ? number : steps_[follows].root, number});
  }
  sort_large(steps_, &Step::root);
}

void RequestFeed::advance(Duration time) {
  // A worker unpacks an assignment in one go, while its requests may fall due.
  constexpr std::size_t usual_size = 64;
  if (has_ended_) return;
  std::vector<loadgen::Assignment> assignments(workers_);
  absl::flat_hash_map<std::uint32_t, std::uint32_t> places;
  for (; next_ < workload_.size() && workload_.schedule[step(next_).root].planned <= time + lead; ++next_) {
    const auto [root, number] = step(next_);
    auto item = workload_.schedule[number];
    const auto worker = item.client % workers_;
    auto& own = assignments[worker];
    if (number == root) {
      if (own.requests.size() >= usual_size) assign_(worker, std::exchange(own, {}));
      places.clear();
    } else {
      item.follows = places.at(item.follows);
      if (item.importer != browser::Schedule::nothing) item.importer = places.at(item.importer);
    }
    if (!steps_.empty()) places[number] = own.schedule.size();
    if (!navigations_.empty()) item.lead_ms = navigations_[number].lead_ms;
    own.schedule.push_back(item);
    own.requests.push_back(demand_request(workload_, number));
    if (!navigations_.empty()) own.requests.back().navigation = navigations_[number];
  }
  has_ended_ = next_ == workload_.size();
  for (std::size_t worker = 0; worker < workers_; ++worker) {
    assignments[worker].is_last = has_ended_;
    if (has_ended_ || !assignments[worker].requests.empty()) assign_(worker, std::move(assignments[worker]));
  }
}

}  // namespace prefetchlab::controller
