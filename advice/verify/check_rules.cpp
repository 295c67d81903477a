#include "advice/verify/checks.hpp"
#include "advice/verify/page_scripts.hpp"
#include "base/lists.hpp"
#include "browser/rule_texts.hpp"
#include "changes/deploy/deployment.hpp"

namespace prefetchlab::advice {
namespace {

using SampledPage = SiteSample::Page;

constexpr auto install_anew =
    "Copy this folder to the server again and reload it, in case it has files from an earlier run of advise.";

void explain_missing_pages(const SiteSample& site, Verification& found) {
  std::vector<std::string> hosts;
  for (const auto& page : site.manifest.pages) add_once(hosts, page.host);
  if (hosts.empty()) return found.note("rules", "The log gave no page a rule, so there is none to check.");
  if (std::ranges::count(hosts, site.client.host()) + std::ranges::count(hosts, "") == 0) {
    hosts.resize(std::min<std::size_t>(hosts.size(), 3));
    return found.problem(
        "rules", fmt::format("The rules are for {}, and not for {}.", listed(hosts), site.client.host()),
        {"Give a URL with the site's own name. --connect-to sends the requests to a server of your choice."});
  }
  if (std::ranges::none_of(site.pages, [](const auto& page) { return page.ruled != nullptr; }))
    return found.note("rules",
                      "Only pages that may be unsafe to open, such as a cart, have rules, and verify opens "
                      "those only if you give their URL.");
  found.problem(
      "rules", "None of the pages that have rules answers with status 200.",
      {"The site has changed since the log, or this is another site. Run advise on its present log."});
}

/// Returns a page that has its rule, if any has.
const SampledPage* check_pages(const SiteSample& site, Verification& found) {
  const SampledPage* example = nullptr;
  std::vector<std::string> with, without, gone;
  for (const auto& page : site.pages) {
    if (page.ruled == nullptr) continue;
    const bool has_it = page.answer.status == 200 && site.has_rule(page.answer, *page.ruled);
    (has_it ? with : page.answer.status == 200 ? without : gone).push_back(page.answer.target);
    if (has_it && example == nullptr) example = &page;
  }
  if (with.empty() && without.empty()) return explain_missing_pages(site, found), nullptr;
  if (!gone.empty())
    found.note("rules", fmt::format("The status of {} is not 200, so that was not checked.", listed(gone)));
  const auto header = site.manifest.hints_early ? "Link" : browser::rules_header;
  if (without.empty()) {
    found.ok("rules", fmt::format("The {} header is right on {}.", header, listed(with)));
    return example;
  }
  std::vector<std::string> remedies{
      fmt::format(
          "nginx: a block with add_header lines of its own inherits none. After those of the server block, "
          "or of the location that serves these pages, add 'include {}/nginx-headers.conf;'. Keep "
          "nginx-server.conf at the top of its block.",
          site.manifest.install_dir),
      "If a cache is in front, purge these pages, and see that it passes the header on.", install_anew};
  if (site.manifest.hints_early)
    remedies.emplace_back("Apache sends Early Hints only over HTTP/2, so give an https:// URL.");
  found.problem("rules",
                fmt::format("The {} header with its rule is missing on {}.", header, listed(without)),
                remedies);
  return example;
}

void check_rule_file(const SiteSample& site, const changes::Manifest::Page& page, Verification& found) {
  const auto answer = site.client.get(changes::rule_path(page.rule), {});
  const auto expected = read_file(site.folder / "public" / answer.target.substr(changes::public_path.size()));
  if (answer.status != 200 || answer.body != expected) {
    return found.problem(
        "rule files",
        fmt::format("{} answers with status {} and {}, and not with the rule file. Something else serves {}.",
                    answer.target, answer.status, in_quotes(answer.media_type()), changes::public_path),
        {fmt::format("See that the server can read {}/public.", site.manifest.install_dir),
         "A catch-all can hide the files: try_files or a handle block in Caddy, a ProxyPass inside "
         "<Location> or a "
         "rewrite in Apache, a rewrite in nginx's server block. Put the snippet at the top of its block.",
         fmt::format("A proxy in front has to pass {} on to the server that has the snippet.",
                     changes::public_path),
         install_anew});
  }
  if (answer.media_type() == browser::rules_media_type)
    return found.ok("rule files", fmt::format("The rule files are served as {}.", browser::rules_media_type));
  found.problem("rule files",
                fmt::format("The rule files have the type {}, and browsers take only {}.",
                            in_quotes(answer.media_type()), browser::rules_media_type),
                {fmt::format("Leave {} to the snippet, and let nothing else set its Content-Type.",
                             changes::public_path)});
}

void check_103(const SampledPage& page, Verification& found) {
  if (page.answer.early_hints && page.answer.over_http2)
    return found.ok(
        "early hints",
        fmt::format("Over HTTP/2, the server sends Early Hints (status 103) before {}.", page.answer.target));
  found.note(
      "early hints",
      "The Link headers come with the page, and not in a 103 before it, so they save nothing unless a CDN "
      "makes a 103 of them. nginx sends none. Caddy sends none from a handle block, nor with encode in "
      "version 2.6.");
}

void check_landing(const SiteSample& site, const changes::Manifest::Page& page, Verification& found) {
  const auto target =
      page.target + (contains(page.target, "?") ? "&" : "?") + "utm_source=prefetchlab-verify";
  const auto answer = site.client.get(target, site.as_visitor);
  if (answer.status != 200) return;
  if (site.has_rule(answer, page))
    return found.ok("landings", "A URL with a tracking parameter, such as utm_source, gets its rule too.");
  found.problem(
      "landings",
      fmt::format("{} gets no rule, so neither does a visitor who lands with tracking parameters.", target),
      {advise_again});
}

void check_signed_in(const SiteSample& site, const changes::Manifest::Page& page, Verification& found) {
  if (site.manifest.login_cookies.empty())
    return found.note("signed in", "Signed-in visitors get rules too, because advise had no --login-cookie.");
  std::vector<std::string> leaking;
  for (auto name : site.manifest.login_cookies) {
    std::ranges::replace(name, '*', 'x');
    auto extras = site.as_visitor;
    extras.headers.push_back(fmt::format("Cookie: {}=prefetchlab-verify", name));
    if (site.has_rule(site.client.get(page.target, extras), page)) leaking.push_back(name);
  }
  if (leaking.empty()) return found.ok("signed in", "A signed-in visitor gets no rules.");
  found.problem("signed in",
                fmt::format("A signed-in visitor, with the cookie {}, gets the rules of {}.", listed(leaking),
                            page.target),
                {"A cache in front has to pass requests with that cookie on to the server, with the cookie.",
                 install_anew});
}

void note_other_rules(const SiteSample& site, Verification& found) {
  for (const auto& [answer, ruled] : site.pages) {
    const auto header = answer.header(browser::rules_header);
    const auto is_foreign = [](std::string_view file) {
      return !file.empty() && !contains(file, changes::public_path);
    };
    if (!PageScripts(answer.body).has_own_rules && std::ranges::none_of(split(header, ','), is_foreign))
      continue;
    return found.note(
        "rules", fmt::format("{} has Speculation Rules of its own, as WordPress 6.8 and Cloudflare's Speed "
                             "Brain send them. The forecast leaves those out, so expect less than it says.",
                             answer.target));
  }
}

}  // namespace

void check_rules(const SiteSample& site, Verification& found) {
  if (site.is_held_out) {
    return found.problem("rules",
                         fmt::format("The server takes this machine for {}, an address that is in the "
                                     "holdout and gets no rules. So the rules cannot be checked.",
                                     address_seen_in(site.beacon)),
                         {"Run verify from another address."});
  }
  const auto* example = check_pages(site, found);
  const auto ruled = std::ranges::find_if(site.pages, [](const auto& page) { return page.ruled != nullptr; });
  if (!site.manifest.hints_early && ruled != site.pages.end()) {
    check_rule_file(site, *ruled->ruled, found);
    note_other_rules(site, found);
  }
  if (example == nullptr) return;
  if (site.manifest.hints_early) check_103(*example, found);
  check_landing(site, *example->ruled, found);
  check_signed_in(site, *example->ruled, found);
}

}  // namespace prefetchlab::advice
