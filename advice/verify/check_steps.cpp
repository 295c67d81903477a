#include <thread>

#include "advice/verify/checks.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cache/cache_control.hpp"
#include "changes/deploy/instructions.hpp"
#include "changes/deploy/step_lines.hpp"
#include "site/hazards.hpp"
#include "trace/fields/cache_status.hpp"
#include "trace/pages.hpp"
#include "trace/tracking.hpp"
#include "trace/url.hpp"

namespace prefetchlab::advice {
namespace {

/// One URL of a step, on the site that is being checked.
struct Probe {
  const SiteClient& client;
  const changes::Step& step;
  /// Paths with their queries. The referrer is empty if there is none that may be opened.
  std::string target, referrer;
  std::uint64_t logged_bytes;

  Answer get(std::vector<std::string> headers = {}) const { return client.get(target, {std::move(headers)}); }
  /// The last part of the path, as a link has it.
  std::string name() const {
    const auto path = std::string_view(target).substr(0, target.find('?'));
    return std::string(path.substr(path.substr(0, path.size() - 1).rfind('/') + 1));
  }
  /// How the referrer names it now, from its name on. It is empty if it does not.
  std::string link_in_referrer() const {
    const auto body = client.get(referrer, {}).body;
    const auto own = name();
    for (auto at = body.find(own); at != std::string::npos; at = body.find(own, at + 1)) {
      const auto end = at + own.size();
      if (at > 0 && contains("/\"'=(", body.substr(at - 1, 1)) && contains("\"')?#> ", body.substr(end, 1)))
        return body.substr(at, body.find_first_of("\"')#> ", end) - at);
    }
    return "";
  }
};

/// What one URL shows of a step.
struct Sign {
  enum Kind { done, not_done, unknown, harmful };
  Kind kind;
  /// The rest of a sentence that begins with the URL.
  std::string text;
};

Sign other_status(const Answer& answer) {
  return {Sign::unknown, fmt::format("answers with status {}", answer.status)};
}

trace::CacheStatus cache_status_of(const Answer& answer) {
  for (const auto name :
       {changes::page_cache_header, std::string_view("cache-status"), std::string_view("cf-cache-status"),
        std::string_view("x-cache-status"), std::string_view("x-cache")}) {
    if (const auto status = trace::read_cache_status(answer.header(name));
        status != trace::CacheStatus::unknown)
      return status;
  }
  return to_number<unsigned>(answer.header("age")) > 0U ? trace::CacheStatus::hit
                                                        : trace::CacheStatus::unknown;
}

Sign sign_of_compression(const Probe& probe) {
  const auto answer = probe.get();
  if (answer.status != 200) return other_status(answer);
  return answer.header("content-encoding").empty() ? Sign{Sign::not_done, "is not compressed"}
                                                   : Sign{Sign::done, "is compressed"};
}

Sign sign_of_smaller_images(const Probe& probe) {
  const auto answer = probe.get({"Accept: image/avif,image/webp,*/*"});
  if (answer.status != 200) return other_status(answer);
  if (answer.body.size() >= probe.logged_bytes)
    return {Sign::not_done, "still has " + about_size(answer.body.size())};
  if (const auto original = probe.get({"Accept: */*"}); original.media_type() != answer.media_type()) {
    if (original.status != 200)
      return {Sign::harmful, fmt::format("is refused with status {}, but its smaller copy is sent to anyone",
                                         original.status)};
    if (original.header("cache-control") != answer.header("cache-control"))
      return {Sign::harmful,
              "has another Cache-Control than its smaller copy; add webp to the block that sets it"};
    if (!contains(lower_case(answer.header("vary")) + ",", "accept,"))
      return {Sign::harmful,
              "lacks 'Vary: Accept', so a shared cache may give WebP to a program that cannot show it"};
  }
  return {Sign::done, fmt::format("has {} in place of {}", about_size(answer.body.size()),
                                  about_size(probe.logged_bytes))};
}

Sign sign_of_longer_lifetimes(const Probe& probe) {
  const auto answer = probe.get();
  if (answer.status != 200) return other_status(answer);
  cache::CacheControl control;
  control.take_header("cache-control", answer.header("cache-control"));
  const auto lifetime =
      control.no_store || control.never_fresh ? 0s : control.age_limit(true).value_or(0) * 1s;
  if (lifetime >= probe.step.settings.get("for", parse_duration))
    return {Sign::done, "may be kept for " + about_duration(lifetime)};
  return {Sign::not_done, "has the Cache-Control " + in_quotes(answer.header("cache-control"))};
}

Sign sign_of_fix_missing(const Probe& probe) {
  if (const auto answer = probe.get(); answer.status != 404 && answer.status != 410)
    return answer.status < 400 ? Sign{Sign::done, "is no longer missing"} : other_status(answer);
  if (probe.referrer.empty()) return {Sign::unknown, "is missing, and the log does not show what names it"};
  if (probe.link_in_referrer().empty()) return {Sign::done, "is not named in the text of " + probe.referrer};
  return {Sign::not_done, fmt::format("is missing, and {} still names it", probe.referrer)};
}

Sign sign_of_remove_redirects(const Probe& probe) {
  if (const auto answer = probe.get(); !trace::is_redirect(answer.status))
    return answer.status < 400 ? Sign{Sign::done, "no longer redirects"} : other_status(answer);
  if (probe.referrer.empty() || probe.target == "/") return {Sign::not_done, "still redirects"};
  if (probe.link_in_referrer().empty()) return {Sign::done, "is not linked in the text of " + probe.referrer};
  return {Sign::not_done, fmt::format("redirects, and {} still links to it", probe.referrer)};
}

Sign sign_of_stable_urls(const Probe& probe) {
  const auto first = probe.referrer.empty() ? "" : probe.link_in_referrer();
  if (first.empty()) return {Sign::unknown, "is not named in the text of a page that the log shows"};
  // Many such queries are the time in seconds.
  std::this_thread::sleep_for(1100ms);
  const auto second = probe.link_in_referrer();
  if (first == second)
    return {Sign::done, fmt::format("is named {} in two answers, a second apart", in_quotes(first))};
  return {Sign::not_done, fmt::format("is named {} and then {}", in_quotes(first), in_quotes(second))};
}

Sign sign_of_hit(const Answer& second, Sign::Kind without_status) {
  if (second.status != 200) return other_status(second);
  const auto status = cache_status_of(second);
  if (status == trace::CacheStatus::hit) return {Sign::done, "comes from the cache"};
  return status == trace::CacheStatus::unknown ? Sign{without_status, "has no header that tells of a cache"}
                                               : Sign{Sign::not_done, "misses the cache"};
}

Sign sign_of_ignore_tracking(const Probe& probe) {
  const auto plain = trace::without_tracking(probe.target);
  const auto get = [&](int number) {
    return probe.client.get(
        fmt::format("{}{}utm_source=prefetchlab-verify-{}-{}", plain, contains(plain, "?") ? '&' : '?',
                    calendar_time().time_since_epoch().count(), number),
        {});
  };
  get(1);
  return sign_of_hit(get(2), Sign::unknown);
}

Sign sign_of_cdn(const Probe& probe) {
  if (!trace::is_asset(trace::content_kind("http://site" + probe.target)))
    return {Sign::unknown, "is a page, which a CDN is not to keep"};
  probe.get();
  return sign_of_hit(probe.get(), Sign::not_done);
}

Sign sign_of_page_cache(const Probe& probe) {
  const auto first = probe.get(), guest = probe.get();
  if (guest.status != 200) return other_status(guest);
  const auto member = probe.get({"Cookie: prefetchlab_verify=1"});
  // A block with headers of its own does not inherit the one that tells.
  const auto is_cached = [&](const Answer& answer, const Answer& made) {
    const auto status = cache_status_of(answer);
    return status == trace::CacheStatus::hit ||
           (status == trace::CacheStatus::unknown && answer.waited + 150ms < made.waited &&
            3 * answer.waited < made.waited);
  };
  if (cache_status_of(member) == trace::CacheStatus::hit)
    return {Sign::harmful, "comes from the cache for a visitor with a cookie too, who may be signed in"};
  const bool sets_cookie = !guest.header("set-cookie").empty();
  if (!is_cached(guest, member)) {
    if (sets_cookie) return {Sign::not_done, "sets a cookie, and so is not kept"};
    if (cache_status_of(guest) == trace::CacheStatus::unknown && guest.waited < 100ms)
      return {Sign::unknown, "is quick now, but no header tells of a cache"};
    return {Sign::not_done, fmt::format("is made anew for a guest, in {} ms", guest.waited / 1ms)};
  }
  if (sets_cookie && guest.header("set-cookie") == first.header("set-cookie"))
    return {Sign::harmful, "comes from the cache with another visitor's cookie"};
  return {Sign::done, "comes from the cache for a guest, and not for a visitor with a cookie"};
}

Sign sign_of_stale_while_revalidate(const Probe& probe) {
  if (contains(probe.get().header("cache-control"), "stale-while-revalidate"))
    return {Sign::done, "may be served stale"};
  return {Sign::unknown, "does not say that it may be served stale, though the cache may be set to do so"};
}

/// Nothing for a URL of another site, or for one that may do something when it is opened.
std::string target_on(const SiteClient& client, std::string_view url) {
  if (url.empty()) return "";
  const auto parts = trace::split_url(url);
  return (parts.host == trace::unnamed_site || parts.host == client.host()) && !site::hazard_by_look(url)
             ? std::string(parts.target)
             : "";
}

void check_step(const SiteSample& site, const changes::PlanManifest::Entry& entry, Verification& found) {
  constexpr std::size_t most_urls = 3;
  static const std::map<std::string, Sign (*)(const Probe&)> checks{
      {"compression", sign_of_compression},
      {"smaller-images", sign_of_smaller_images},
      {"longer-lifetimes", sign_of_longer_lifetimes},
      {"fix-missing", sign_of_fix_missing},
      {"remove-redirects", sign_of_remove_redirects},
      {"stable-urls", sign_of_stable_urls},
      {"ignore-tracking", sign_of_ignore_tracking},
      {"page-cache", sign_of_page_cache},
      {"cdn", sign_of_cdn},
      {"stale-while-revalidate", sign_of_stale_while_revalidate}};
  const auto& name = entry.step.change->name;
  if (name == "http2") {
    if (site.pages.front().answer.over_http2) return found.ok(name, "The site speaks HTTP/2.");
    return found.problem(name, "The site does not speak HTTP/2.",
                         {std::string(changes::how_to_enable_http2)});
  }
  const auto check = checks.find(name);
  if (check == checks.end())
    return found.note(name, "This step does not show from outside, so it was not checked.");
  std::map<Sign::Kind, std::vector<std::string>> sentences;
  std::size_t known = 0;
  for (const auto& [url, referrer, bytes] : entry.examples) {
    const Probe probe{site.client, entry.step, target_on(site.client, url), target_on(site.client, referrer),
                      bytes};
    if (probe.target.empty() || known == most_urls) continue;
    const auto [kind, text] = check->second(probe);
    sentences[kind].push_back(fmt::format("{} {}.", probe.target, text));
    known += kind == Sign::unknown ? 0 : 1;
  }
  const auto said = [&](Sign::Kind kind) { return join(sentences[kind], " "); };
  if (!said(Sign::harmful).empty())
    return found.problem(name, said(Sign::harmful), {"Mend this, or undo the step, at once."});
  if (!said(Sign::not_done).empty())
    return found.problem(name, said(Sign::not_done),
                         {"Follow this step in PLAN.txt and the comments in its files, and reload the "
                          "server. If a cache is in front, purge it."});
  if (known > 0) return found.ok(name, said(Sign::done));
  found.note(name,
             "This step could not be checked. " + (sentences[Sign::unknown].empty()
                                                       ? "None of its URLs is on this host and safe to open."
                                                       : sentences[Sign::unknown].front()));
}

}  // namespace

void check_steps(const SiteSample& site, const changes::PlanManifest& plan, Verification& found) {
  for (const auto& entry : plan.entries) {
    if (!changes::PlanManifest{{entry}}.sends_rules()) check_step(site, entry, found);
  }
}

}  // namespace prefetchlab::advice
