#include "trace/request_kinds.hpp"

#include "trace/pages.hpp"
#include "trace/url_evidence.hpp"

namespace prefetchlab::trace {
namespace {

/// No page has more HTML than this.
constexpr std::uint64_t largest_page = 16 << 20;

/// What a URL that passes for a document really is. `is_named_as_page` says that it ends in .html or a slash.
ContentKind kind_by_use(const UrlUse& use, bool is_named_as_page) {
  constexpr std::uint64_t few = 3, several = 5, many = 10;
  constexpr std::uint64_t largest_poll = 4096, smallest_page = 512;
  const auto is_share = [&](std::uint64_t count, std::uint64_t percent) {
    return count * 100 >= use.requests * percent;
  };
  if (use.requests < few) return ContentKind::container;
  if (use.is_referrer()) {
    // A frame comes with its page and has objects of its own, but nobody goes on from it.
    const bool is_frame = is_share(use.with_referrer, 90) && !is_share(use.left_by_link, 5);
    return is_frame ? ContentKind::supporting : ContentKind::container;
  }
  if (is_named_as_page ? use.requests >= several && is_share(use.with_referrer, 90)
                       : is_share(use.prompt, 75))
    return ContentKind::supporting;
  // A page would have been a referrer by now, so a script that asks late, as well as at once, gives itself
  // away too.
  if (!is_named_as_page && use.requests >= 2 * many && use.referrals == 0 && is_share(use.prompt, 40))
    return ContentKind::supporting;
  const auto size = use.bytes / use.requests;
  const bool is_poll = is_share(use.repeated, 50) && size < largest_poll;
  const bool is_beacon = !is_named_as_page && is_share(use.answered_to_referrer, 90) && size < smallest_page;
  return use.requests >= many && (is_poll || is_beacon) ? ContentKind::data : ContentKind::container;
}

}  // namespace

RequestKinds::RequestKinds(const Trace& trace) : trace_(trace), urls_(trace.urls.size()) {
  for (const auto& request : trace.requests) {
    const auto type = trace.content_types[request.content_type];
    if (goes_by_url(type, request.status) || urls_[request.url].is_typed || !trace.is_get(request)) continue;
    urls_[request.url] = {.kind = content_kind(trace.url(request), type), .is_typed = true};
  }
  for (UrlId url = 0; url < urls_.size(); ++url) {
    if (const auto kind = trace.role_rules.kind_of(trace.urls[url])) {
      urls_[url] = {.kind = *kind, .is_set_by_user = true};
    } else if (!urls_[url].is_typed) {
      urls_[url].kind = content_kind(trace.urls[url]);
    }
  }
  if (trace.own_referrers > 0) learn_from_referrers();
}

ContentKind RequestKinds::of(const Request& request) const {
  const auto& url = urls_[request.url];
  const bool is_get = request.method == get_;
  const auto destination = url.is_set_by_user ? Destination::unknown : request.destination;
  const auto kind = is_get && destination == Destination::unknown
                        ? url.kind
                        : requested_kind(url.kind, trace_.method(request), destination);
  if (kind != ContentKind::container || url.is_set_by_user) return kind;
  if (request.bytes > largest_page) return ContentKind::other;
  // A form that is sent leads to a page or to a redirect. A widget's POST leaves the visitor where they are.
  const bool is_widgets =
      !is_get && url.is_dead_end && destination == Destination::unknown && !is_redirect(request.status);
  return is_widgets || request.status == 204 ? ContentKind::data : kind;
}

void RequestKinds::learn_from_referrers() {
  std::vector<bool> has_objects(urls_.size());
  std::vector<bool> is_referrer(urls_.size());
  std::vector<bool> is_huge(urls_.size());
  for (const auto& request : trace_.requests) {
    if (request.bytes > largest_usual_page) is_huge[request.url] = true;
    if (request.referrer == no_url || request.referrer == request.url) continue;
    is_referrer[request.referrer] = true;
    if (is_asset(urls_[request.url].kind)) has_objects[request.referrer] = true;
  }

  std::vector<ContentKind> kinds(urls_.size());
  for (UrlId id = 0; id < urls_.size(); ++id) {
    auto& url = urls_[id];
    if (!url.is_typed && !url.is_set_by_user && !is_asset(url.kind)) {
      // What others name as their referrer is a page, whatever it looks like.
      if (url.kind == ContentKind::data
              ? has_objects[id] && guess_content_type(trace_.urls[id]) == "text/html"
              : is_referrer[id] && guess_content_type(trace_.urls[id]) == unknown_content_type)
        url.kind = ContentKind::container;
      if (url.kind == ContentKind::container && is_huge[id] && !is_referrer[id])
        url.kind = ContentKind::other;
    }
    kinds[id] = url.kind;
  }

  const UrlEvidence evidence(trace_, kinds);
  for (UrlId id = 0; id < urls_.size(); ++id) {
    auto& url = urls_[id];
    if (url.kind != ContentKind::container || url.is_set_by_user) continue;
    const auto path = trace_.urls[id].substr(0, trace_.urls[id].find('?'));
    const auto& own = evidence.of_shape(id);
    // Too little is known of a rare URL, so its folder speaks for it.
    constexpr std::uint64_t fewest_of_shape = 3, fewest_of_folder = 10;
    const auto& folder = evidence.of_folder(id);
    const bool is_rare =
        own.requests < fewest_of_shape && !own.is_referrer() && folder.requests >= fewest_of_folder;
    url.kind = kind_by_use(is_rare ? folder : own,
                           path.ends_with(".html") || path.ends_with(".htm") || path.ends_with('/'));
    url.is_dead_end = !own.is_referrer();
  }
}

}  // namespace prefetchlab::trace
