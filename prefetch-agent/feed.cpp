#include "prefetch-agent/feed.hpp"

#include "base/text.hpp"
#include "cache/cache_control.hpp"
#include "trace/access.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::agent {

std::optional<FeedLine> parse_feed_line(std::string_view line) {
  if (line.starts_with('<')) {
    const auto tag_end = line.find(": ");
    if (tag_end == std::string_view::npos) return std::nullopt;
    line.remove_prefix(tag_end + 2);
  }
  const auto field = [&] { return take_until(line, '\t'); };
  const auto from = field();
  const auto client = wire::ClientOnPage::parse(field());
  const auto time = to_number<std::int64_t>(field());
  const auto destination = field();
  const auto method = field();
  const auto status = to_number<unsigned>(field()).value_or(0);
  const auto length = to_number<std::uint64_t>(field());
  const auto cache_control = field();
  const auto url = trim(line);
  if (from == wire::prefetch_mark || !client || !time || url.empty()) return std::nullopt;

  cache::CacheControl control;
  control.take_header("cache-control", cache_control);
  const bool is_access = trace::is_successful_get_or_range(method, status) && !control.no_store;
  const bool stored = is_access && status == 200 && !control.is_private && length;
  cache::Version version{0, length.value_or(0)};
  wire::read_lifetime_directives(cache_control, version);
  return FeedLine{.client = client->client,
                  .time = TraceTime(Duration(*time)),
                  .url = url,
                  .embedded = destination != "document",
                  .page = client->page,
                  .is_access = is_access,
                  .stored = stored ? std::optional(version) : std::nullopt,
                  .is_visit = destination != wire::no_visit,
                  .bytes = stored || status == 206 ? version.size : 0};
}

}  // namespace prefetchlab::agent
