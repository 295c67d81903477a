#include "trace/request_store.hpp"

#include <cstring>
#include <utility>

#include "base/cores.hpp"
#include "trace/content.hpp"

namespace prefetchlab::trace {

RequestStore::RequestStore(Trace& trace, const Progress& reading)
    : trace_(trace), reading_(reading), has_second_core_(usable_cores() > 1) {
  trace_.content_types.intern("");
}

void RequestStore::add(const Request& request, const Texts& texts) {
  constexpr std::size_t most_entries = 1 << 13, most_text = 4 << 20;
  if (!has_second_core_) return store(request, texts);
  auto& [entries, all_texts, used] = filling_;
  auto* size = entries.emplace_back(Entry{request}).sizes.data();
  for (const auto text :
       {texts.client, texts.url, texts.content_type, texts.referrer, texts.agent, texts.cache_control}) {
    *size++ = text.size();
    if (text.empty()) continue;
    if (used + text.size() > all_texts.size()) all_texts.resize(2 * (used + text.size()));
    std::memcpy(&all_texts[used], text.data(), text.size());
    used += text.size();
  }
  if (entries.size() == most_entries || used >= most_text) hand_over();
}

void RequestStore::hand_over() {
  if (helper_.valid()) helper_.get();
  std::swap(filling_, storing_);
  helper_ = beside([this] { store(storing_); });
}

void RequestStore::sync() {
  if (helper_.valid()) helper_.get();
  store(filling_);
}

void RequestStore::store(Batch& batch) {
  const char* text = batch.texts.data();
  const auto next = [&](std::uint32_t size) {
    return std::string_view(std::exchange(text, text + size), size);
  };
  for (const auto& [request, sizes] : batch.entries)
    store(request,
          {next(sizes[0]), next(sizes[1]), next(sizes[2]), next(sizes[3]), next(sizes[4]), next(sizes[5])});
  batch.entries.clear();
  batch.used = 0;
}

// Moving the requests takes as long as storing them, so a large log gets all the room that it is likely to
// need.
void RequestStore::make_room() {
  constexpr double spare = 1.1, most_growth = 100;
  const auto size = trace_.requests.size();
  const double growth = size < 1 << 20 ? 16 : spare / std::max(reading_.share_done(), 1 / most_growth);
  trace_.requests.reserve(std::max(
      {static_cast<std::size_t>(growth * static_cast<double>(size)), size + size / 2, std::size_t{256}}));
}

void RequestStore::store(const Request& bare, const Texts& texts) {
  auto& requests = trace_.requests;
  if (requests.size() == requests.capacity()) make_room();
  auto& request = requests.emplace_back(bare);
  request.client = trace_.clients.intern(texts.client);
  request.url = trace_.urls.intern(texts.url);
  if (!texts.content_type.empty()) {
    const auto logged = logged_types_.intern(texts.content_type);
    if (logged == content_types_.size())
      content_types_.push_back(trace_.content_types.intern(media_type(texts.content_type)));
    request.content_type = content_types_[logged];
  }
  // The requests of a page follow each other, and a comparison costs less than a hash.
  const auto* before = requests.size() == 1 ? nullptr : &request - 1;
  request.referred = !texts.referrer.empty();
  if (request.referred) {
    const bool is_same =
        before != nullptr && before->referred && referrers[before->referrer] == texts.referrer;
    request.referrer = is_same ? before->referrer : referrers.intern(texts.referrer);
  }
  if (!texts.agent.empty()) {
    const bool is_same = before != nullptr && trace_.agent(*before) == texts.agent;
    request.agent = is_same ? before->agent : trace_.agents.intern(texts.agent) + 1;
  }
  if (!texts.cache_control.empty() &&
      (trace_.cache_controls.size() < most_cache_controls || trace_.cache_controls.find(texts.cache_control)))
    request.cache_control = trace_.cache_controls.intern(texts.cache_control) + 1;
}

}  // namespace prefetchlab::trace
