#include "browser/speculation.hpp"
#include "browser/rule_texts.hpp"

#include <algorithm>
#include <utility>

namespace prefetchlab::browser {

void Speculation::on_request(UrlId url, const Navigation& navigation, TraceTime time) {
  if (!navigation.leaves_page) return;
  const bool in_time = navigation.follows_link && time - arrived_ < lifetime;
  std::erase_if(held_, [&](const Held& held) {
    return held.is_current || (!in_time && !held.fetch.intended) || held.fetch.page != url;
  });
  for (auto& held : held_) held.is_current = true;
  waiting_.clear();
  page_ = url;
  arrived_ = time;
  rule_ = navigation.gets_rules ? rules_->of(url) : nullptr;
  names_file_ = navigation.gets_rules && rules_->technique == Technique::document_rules;
}

void Speculation::on_intent(UrlId url, const cache::Exchange& exchange, TraceTime time) {
  const auto is_held = [&](const Held& held) { return !held.is_current && held.fetch.url == url; };
  if (time - arrived_ >= lifetime) std::erase_if(held_, is_held);
  if (std::ranges::any_of(held_, is_held) || (!exchange.cacheable() && exchange.status != 200)) return;
  // A browser keeps only the latest of the links that were pointed at.
  waiting_ = {{url, 1, exchange.cacheable() ? std::nullopt : std::optional(exchange.bytes), url, exchange}};
}

void Speculation::on_hovers(const Navigation& navigation) {
  for (const auto place : navigation.hovered) {
    if (place == 0) continue;
    const auto& [url, size] = rules_->hovered[place - 1];
    waiting_.push_back({url, 1, size, url});
  }
}

std::optional<cache::PrefetchId> Speculation::claim(UrlId url, const cache::Exchange& exchange) {
  const auto held =
      std::ranges::find_if(held_, [&](const Held& one) { return one.is_current && one.fetch.url == url; });
  if (held == held_.end() || (exchange.status != 200 && exchange.status != 304) ||
      exchange.cacheable() == held->fetch.uncacheable_size.has_value())
    return std::nullopt;
  const auto id = held->id;
  held_.erase(held);
  return id;
}

void Speculation::on_early_hints(UrlId page) {
  if (page == page_ && expects_early_hints()) follow_rule();
}

std::uint64_t Speculation::on_document(UrlId page) {
  if (page != page_) return 0;
  const auto file_bytes = std::exchange(names_file_, false)
                              ? rules_header_bytes + (std::exchange(has_file_, true) ? 0 : rules_->file_bytes)
                              : 0;
  if (rule_ == nullptr) return file_bytes;
  // From here on, a page with Early Hints asks for its objects itself.
  expects_early_hints() ? waiting_.clear() : follow_rule();
  return file_bytes + std::exchange(rule_, nullptr)->bytes;
}

void Speculation::follow_rule() {
  std::uint32_t rank = 0;
  for (const auto& [url, size] : rule_->targets)
    waiting_.push_back({url, ++rank, size, expects_early_hints() ? page_ : url});
}

void Speculation::prerender(const Fetch& document) {
  const auto objects = rules_->objects.find(document.url);
  if (objects == rules_->objects.end() || document.url != document.page) return;
  for (const auto& [url, size] : objects->second)
    waiting_.push_back({url, document.rank, size, document.page});
}

std::optional<Speculation::Fetch> Speculation::next(BrowserPolicy::Holds holds) {
  // As Chromium 156 was seen to do.
  constexpr unsigned prefetches_at_once = 3, loads_at_once = 6;
  const bool only_documents = rules_->technique != Technique::early_hints && !rules_->prerenders;
  while (!waiting_.empty() &&
         (waiting_.front().intended || under_way_ < (only_documents ? prefetches_at_once : loads_at_once))) {
    const auto fetch = waiting_.front();
    waiting_.erase(waiting_.begin());
    if (fetch.intended || !holds(fetch.url)) return fetch;
    prerender(fetch);
  }
  return std::nullopt;
}

void Speculation::on_sent(const Fetch& fetch, cache::PrefetchId id) {
  ++under_way_;
  held_.push_back({fetch, id, rules_->technique == Technique::early_hints});
}

void Speculation::on_end(cache::PrefetchId id, bool succeeded) {
  --under_way_;
  const auto held = std::ranges::find(held_, id, &Held::id);
  if (held == held_.end()) return;
  if (!succeeded) {
    held_.erase(held);
  } else if (!held->is_current) {
    prerender(held->fetch);
  }
}

}  // namespace prefetchlab::browser
