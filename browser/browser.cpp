#include "browser/browser.hpp"

namespace prefetchlab::browser {

void Browser::follow(const PageRules& rules) {
  if (!rules_) rules_.emplace(rules);
}

std::uint64_t Browser::on_request(UrlId url, bool embedded, const Navigation& navigation, TraceTime time) {
  if (rules_) rules_->on_request(url, navigation, time);
  return hints_.on_request(embedded);
}

void Browser::on_early_hints(UrlId page) {
  if (rules_) rules_->on_early_hints(page);
}

std::uint64_t Browser::on_answer(UrlId url, const Navigation& navigation) {
  if (!rules_) return 0;
  const auto bytes = navigation.leaves_page ? rules_->on_document(url) : 0;
  rules_->on_hovers(navigation);
  return bytes;
}

std::uint32_t Browser::take_hints(std::span<const UrlId> urls, std::uint64_t page, TraceTime decided,
                                  Holds holds) {
  std::uint32_t rank = 0;
  std::uint32_t dropped = 0;
  for (const auto url : urls)
    dropped += hints_.take_hint({url, client_, decided, ++rank}, page, holds) ? 1 : 0;
  return dropped;
}

std::optional<Browser::Fetch> Browser::next_prefetch(TraceTime now, Holds holds) {
  if (!rules_) {
    const auto hint = hints_.start_prefetch(holds);
    return hint ? std::optional(Fetch{*hint}) : std::nullopt;
  }
  const auto fetch = rules_->next(holds);
  if (!fetch) return std::nullopt;
  return Fetch{{fetch->url, client_, now, fetch->rank},
               fetch->uncacheable_size ? std::optional(fetch->one_off()) : std::nullopt,
               fetch};
}

void Browser::on_sent(const Fetch& fetch, cache::PrefetchId id) {
  if (rules_ && fetch.by_rule) rules_->on_sent(*fetch.by_rule, id);
}

void Browser::on_prefetch_end(cache::PrefetchId id, bool succeeded) {
  rules_ ? rules_->on_end(id, succeeded) : hints_.end_prefetch();
}

}  // namespace prefetchlab::browser
