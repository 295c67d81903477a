#include "trace/request_store.hpp"

#include <cstring>
#include <utility>

#include "base/cores.hpp"
#include "trace/content.hpp"

namespace prefetchlab::trace {

RequestStore::RequestStore(Trace& trace, const Progress& reading) : trace_(trace), reading_(reading) {
  trace_.content_types.intern("");
}

void RequestStore::add(const Request& request, const Texts& texts) {
  constexpr std::size_t most_requests = 1 << 15, most_text = 16 << 20;
  auto& batch = batches_.at(filling_);
  batch.requests.emplace_back(request).referred = !texts.referrer.empty();
  std::size_t bytes = 0;
  const auto add_to = [&](Column& column, std::string_view text) {
    column.add(text);
    bytes += column.bytes();
  };
  add_to(batch.clients, texts.client);
  add_to(batch.urls, texts.url);
  add_to(batch.content_types, texts.content_type);
  add_to(batch.referrers, texts.referrer);
  add_to(batch.agents, texts.agent);
  add_to(batch.cache_controls, texts.cache_control);
  if (batch.requests.size() == most_requests || bytes >= most_text) hand_over();
}

void RequestStore::hand_over() {
  constexpr double least_share = 0.01;
  auto& batch = batches_.at(filling_);
  handed_over_ += batch.requests.size();
  batch.likely_requests = static_cast<double>(handed_over_) / std::max(reading_.share_done(), least_share);
  stored_.at(filling_) = beside([this, &batch, earlier = latest_stored()]() mutable {
                           if (earlier.valid()) std::exchange(earlier, {}).get();
                           store(batch);
                         }).share();
  filling_ = (filling_ + 1) % batch_count;
  if (stored_.at(filling_).valid()) stored_.at(filling_).get();
}

void RequestStore::sync() {
  if (const auto latest = latest_stored(); latest.valid()) latest.get();
  handed_over_ += batches_.at(filling_).requests.size();
  store(batches_.at(filling_));
}

std::vector<std::uint32_t> RequestStore::Column::take_ids(const auto& id_of) {
  std::vector<std::uint32_t> ids(ends_.size());
  std::string_view before;
  for (std::uint32_t i = 0, start = 0; i < ids.size(); start = ends_[i++]) {
    const std::string_view text(texts_.data() + start, ends_[i] - start);
    // The requests of a page follow each other, and a comparison costs less than a hash.
    ids[i] = i > 0 && text == before ? ids[i - 1] : id_of(text);
    before = text;
  }
  texts_.clear();
  ends_.clear();
  return ids;
}

std::uint32_t RequestStore::content_type_of(std::string_view logged) {
  const auto id = logged_types_.intern(logged);
  if (id == content_types_.size()) content_types_.push_back(trace_.content_types.intern(media_type(logged)));
  return content_types_[id];
}

std::uint32_t RequestStore::cache_control_of(std::string_view text) {
  auto& known = trace_.cache_controls;
  return !text.empty() && (known.size() < most_cache_controls || known.find(text)) ? known.intern(text) + 1
                                                                                   : 0;
}

void RequestStore::store(Batch& batch) {
  using Text = std::string_view;
  auto urls_found =
      beside([&] { return batch.urls.take_ids([&](Text url) { return trace_.urls.intern(url); }); });
  const auto clients = batch.clients.take_ids([&](Text client) { return trace_.clients.intern(client); });
  const auto sources = batch.referrers.take_ids(
      [&](Text source) { return source.empty() ? no_url : referrers.intern(source); });
  const auto agents =
      batch.agents.take_ids([&](Text agent) { return agent.empty() ? 0 : trace_.agents.intern(agent) + 1; });
  const auto types = batch.content_types.take_ids([&](Text type) { return content_type_of(type); });
  const auto controls = batch.cache_controls.take_ids([&](Text text) { return cache_control_of(text); });
  const auto urls = urls_found.get();
  for (std::size_t i = 0; i < batch.requests.size(); ++i) {
    if (trace_.requests.size() == trace_.requests.capacity()) make_room(batch.likely_requests);
    auto& request = trace_.requests.emplace_back(batch.requests[i]);
    request.client = clients[i];
    request.url = urls[i];
    request.content_type = types[i];
    request.referrer = sources[i];
    request.agent = agents[i];
    request.cache_control = controls[i];
  }
  batch.requests.clear();
}

// Moving the requests takes as long as storing them, so a large log gets all the room that it is likely to
// need.
void RequestStore::make_room(double likely_requests) {
  constexpr double spare = 1.15;
  const auto size = trace_.requests.size();
  const auto wanted = size < 1 << 20 ? 16 * size : static_cast<std::size_t>(spare * likely_requests);
  trace_.requests.reserve(std::max({wanted, size + size / 2, std::size_t{256}}));
}

}  // namespace prefetchlab::trace
