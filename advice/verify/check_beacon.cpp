#include "advice/verify/checks.hpp"
#include "advice/verify/page_scripts.hpp"
#include "base/lists.hpp"
#include "cache/cache_control.hpp"
#include "changes/deploy/deployment.hpp"
#include "trace/fields/addresses.hpp"

namespace prefetchlab::advice {
namespace {

bool is_beacon_cached(const SiteSample& site) {
  const auto stamp = site.beacon.header(changes::beacon_header);
  return !stamp.empty() && stamp == site.beacon_again.header(changes::beacon_header);
}

bool shows_beacon(const Answer& page) {
  const PageScripts scripts(page.body);
  return contains(page.header("server-timing"), "prefetchlab") || scripts.beacon_tags > 0 ||
         scripts.has_tag_in_script || scripts.has_inert_tag;
}

void check_tags(const SiteSample& site, Verification& found) {
  std::vector<std::string> pages, in_script, guarded, missing, twice, untimed, blocked, directives;
  for (const auto& [answer, ruled] : site.pages) {
    if (!answer.is_page()) continue;
    const PageScripts scripts(answer.body);
    const auto against = directives_against_beacon(answer.header("content-security-policy"),
                                                   site.client.host(), scripts.beacon_nonce);
    for (const auto& directive : against) add_once(directives, directive);
    pages.push_back(answer.target);
    // A policy that allows scripts by their hashes blocks one whose text has changed.
    const bool has_hashes = contains(answer.header("content-security-policy"), "'sha");
    if (scripts.has_tag_in_script || (scripts.has_guarded_tag_in_script && has_hashes))
      in_script.push_back(answer.target);
    if (scripts.beacon_tags == 0 && !scripts.has_tag_in_script) missing.push_back(answer.target);
    if (scripts.has_guarded_tag_in_script && !has_hashes) guarded.push_back(answer.target);
    if (scripts.beacon_tags > 1) twice.push_back(answer.target);
    if (!contains(answer.header("server-timing"), "prefetchlab;")) untimed.push_back(answer.target);
    if (!against.empty()) blocked.push_back(answer.target);
  }
  const auto problems = found.count_problems();
  const auto into_template =
      fmt::format("Put this in the head of the site's template: {}", changes::beacon_tag);
  if (!in_script.empty()) {
    found.problem(
        "beacon",
        fmt::format("The beacon's script tag is inside an inline script on {}, and can break that script.",
                    listed(in_script)),
        {"Remove the sub_filter or Substitute line that adds it. " + into_template});
  }
  if (!guarded.empty()) {
    found.note(
        "beacon",
        fmt::format("Apache also puts the beacon's script tag into a script's template on {}. The script "
                    "still runs. To keep "
                    "its text as it is, delete the Substitute line of apache-beacon.conf, and put the tag in "
                    "the site's template.",
                    listed(guarded)));
  }
  if (!missing.empty()) {
    found.problem(
        "beacon",
        fmt::format("The beacon's script tag is missing on {}, or is inside a comment.", listed(missing)),
        {"Caddy cannot add the tag. Neither can nginx or Apache if the application compresses its "
         "pages, or nginx in a "
         "block with sub_filter lines of its own.",
         into_template});
  }
  if (!twice.empty()) {
    found.note("beacon",
               fmt::format("The beacon's script tag appears more than once on {}, but the beacon reports "
                           "only once. If your template has none and "
                           "the site uses Apache's Substitute, follow the note in apache-beacon.conf.",
                           listed(twice)));
  }
  if (!untimed.empty()) {
    found.problem(
        "beacon",
        fmt::format(
            "The beacon's Server-Timing header is missing on {}, so the beacon reports nothing there.",
            listed(untimed)),
        {"Add the server's file for the beacon, as INSTALL.txt says.",
         "nginx: a block with add_header lines of its own also needs nginx-headers.conf after them."});
  }
  if (!blocked.empty()) {
    found.problem("beacon",
                  fmt::format("The Content-Security-Policy of {} blocks the beacon with {}.", listed(blocked),
                              listed(directives)),
                  {"Allow 'self' there. Under a policy with nonces, put the tag in the template and give it "
                   "the nonce."});
  }
  if (found.count_problems() == problems && !pages.empty())
    found.ok("beacon",
             fmt::format("The beacon's script tag and Server-Timing header are on {}.", listed(pages)));
}

void check_beacon_files(const SiteSample& site, Verification& found) {
  const auto script = site.client.get(fmt::format("{}beacon.js", changes::public_path), {});
  for (const auto* answer : {&script, &site.beacon}) {
    const bool is_own = answer == &script ? contains(script.body, changes::beacon_file) &&
                                                contains(script.media_type(), "javascript")
                                          : answer->body == "{}";
    if (answer->status == 200 && is_own) continue;
    return found.problem(
        "beacon",
        fmt::format("{} answers with status {} and {}, and not with the beacon's file.",
                    answer->target.substr(0, answer->target.find('?')), answer->status,
                    in_quotes(answer->media_type())),
        {fmt::format("Put the snippet at the top of its block, and see that nothing else serves {}.",
                     changes::public_path)});
  }

  cache::CacheControl control;
  control.take_header("cache-control", site.beacon.header("cache-control"));
  if (is_beacon_cached(site)) {
    return found.problem("beacon",
                         "A cache in front gave one answer to two of the beacon's requests, so the "
                         "measurements never reach your log.",
                         {fmt::format("Have the cache pass {}{} on, with its query, and keep no copy.",
                                      changes::public_path, changes::beacon_file)});
  }
  if (control.is_shareable()) {
    return found.problem("beacon",
                         fmt::format("The beacon's answer can be cached (Cache-Control: {}), so a CDN that "
                                     "ignores query strings keeps the measurements from reaching your log.",
                                     in_quotes(site.beacon.header("cache-control"))),
                         {fmt::format("Let nothing replace the 'Cache-Control: no-store' of {}{}.",
                                      changes::public_path, changes::beacon_file),
                          advise_again});
  }
  found.ok("beacon", "The beacon's answer is not cached, so each measurement reaches your log.");
}

void check_holdout(const SiteSample& site, Verification& found) {
  const auto& answer = site.beacon_again;
  const auto seen = address_seen_in(answer);
  if (seen.empty()) {
    return found.problem(
        "holdout",
        "The server does not say which address it takes for the visitor's. Behind a proxy, the files of "
        "an earlier prefetchlab go by the proxy's address, and put every visitor in one group.",
        {advise_again, fmt::format("Let a proxy in front pass the header {} on.", changes::beacon_header)});
  }
  if (trace::is_internal_address(seen) &&
      trace::parse_ip_address(seen) != trace::parse_ip_address(answer.own_address)) {
    return found.problem(
        "holdout",
        fmt::format("The server takes this machine, {}, for {}. That is a proxy's address, so the holdout "
                    "puts every visitor in one group.",
                    answer.own_address, seen),
        {"Have the proxy send the visitor's address in X-Forwarded-For. In nginx that is "
         "'proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;'."});
  }
  found.ok("holdout", "The server decides who gets no rules by the visitor's own address.");
  const auto is_cached = [](const auto& page) { return page.answer.headers.contains("age"); };
  if (std::ranges::any_of(site.pages, is_cached))
    found.note("holdout",
               "Pages come through a shared cache, which gives one group's headers to the other. "
               "'prefetchlab measure' will then understate the saving.");
}

}  // namespace

void check_beacon(const SiteSample& site, Verification& found) {
  if (std::ranges::any_of(site.pages, shows_beacon, &SiteSample::Page::answer)) {
    check_tags(site, found);
    check_beacon_files(site, found);
  } else {
    found.note("beacon", "The beacon is not installed. Only 'prefetchlab measure' needs it.");
  }
  // From a cache, the second answer would show the first one's address.
  if (site.manifest.holdout > 0 && site.beacon.body == "{}" && !is_beacon_cached(site))
    check_holdout(site, found);
}

}  // namespace prefetchlab::advice
