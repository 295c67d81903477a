#include "advice/verify/verifier.hpp"

#include <set>

#include "advice/verify/checks.hpp"
#include "base/lists.hpp"
#include "base/time.hpp"
#include "browser/rule_texts.hpp"
#include "changes/deploy/deployment.hpp"
#include "changes/deploy/holdout.hpp"
#include "site/hazards.hpp"
#include "trace/content.hpp"
#include "trace/pages.hpp"
#include "trace/url.hpp"

namespace prefetchlab::advice {
namespace {

using RuledPages = std::vector<const changes::Manifest::Page*>;

/// The most viewed pages, and first those from different parts of the site, which a server may treat apart.
RuledPages choose_pages(const RuledPages& pages) {
  constexpr std::size_t most_pages = 4;
  RuledPages chosen, alike;
  std::set<std::pair<std::string_view, std::string_view>> kinds;
  for (const auto* page : pages) {
    const auto url = "http://site" + page->target;
    // A cart or an account may have a rule too.
    if (site::hazard_by_look(url)) continue;
    const auto path = std::string_view(page->target).substr(0, page->target.find('?'));
    const auto folder = path.substr(0, path.find('/', 1) + 1);
    (kinds.emplace(folder, trace::extension_of(page->target).value_or("")).second ? chosen : alike)
        .push_back(page);
  }
  chosen.insert(chosen.end(), alike.begin(), alike.end());
  chosen.resize(std::min(chosen.size(), most_pages));
  return chosen;
}

RuledPages pages_of_host(const changes::Manifest& manifest, std::string_view host) {
  RuledPages pages;
  for (const auto& page : manifest.pages) {
    if (page.host.empty() || page.host == host) pages.push_back(&page);
  }
  return pages;
}

void ask_for_beacon(SiteSample& site) {
  auto ask = [&, count = 0](const SiteClient::Extras& extras) mutable {
    return site.client.get(fmt::format("{}{}?verify={}-{}", changes::public_path, changes::beacon_file,
                                       calendar_time().time_since_epoch().count(), ++count),
                           extras);
  };
  site.beacon = ask({});
  // On one machine, only another source address tells a visitor from a proxy.
  const bool is_local = site.manifest.holdout > 0 && site.beacon.server_address.starts_with("127.");
  site.beacon_again = ask({.source = is_local ? "127.0.0.2" : ""});
  if (site.beacon_again.status != site.beacon.status) site.beacon_again = ask({});

  const auto is_held_out = [&](const Answer& answer) {
    const auto address = address_seen_in(answer);
    return !address.empty() &&
           contains(changes::held_out_digits(site.manifest.holdout), address.substr(address.size() - 1));
  };
  if (!is_held_out(site.beacon)) return;
  site.as_visitor.headers = {"X-Forwarded-For: 192.0.2.1"};
  site.is_held_out = is_held_out(ask(site.as_visitor));
}

void ask_for_pages(SiteSample& site, const std::string& named_target) {
  const auto ruled = pages_of_host(site.manifest, site.client.host());
  std::vector<std::string> targets{named_target};
  for (const auto* page : choose_pages(ruled)) add_once(targets, page->target);
  for (const auto& target : targets) {
    const auto page = std::ranges::find(ruled, target, &changes::Manifest::Page::target);
    site.pages.push_back({site.client.get(target, site.as_visitor), page == ruled.end() ? nullptr : *page});
  }
}

bool shows_installation(const SiteSample& site) {
  const auto shows = [&](const SiteSample::Page& page) {
    return contains(page.answer.header(browser::rules_header), changes::public_path) ||
           contains(page.answer.header("server-timing"), "prefetchlab") ||
           (page.ruled != nullptr && site.manifest.hints_early && page.answer.early_hints &&
            site.has_rule(page.answer, *page.ruled));
  };
  // An application that answers every path has other bodies.
  return (site.beacon.status == 200 && site.beacon.body == "{}" &&
          site.beacon.media_type() == browser::rules_media_type) ||
         !site.beacon.header(changes::beacon_header).empty() || std::ranges::any_of(site.pages, shows);
}

void record_headers(const SiteSample& site, const std::string& key, Verification& found) {
  HeaderRecord record;
  for (const auto& page : site.pages)
    record.add(page.answer, site.client.get(page.answer.target, site.as_visitor));
  try {
    record.write(site.folder, key);
  } catch (const Error& error) {
    throw InputError("--deployed: {}; name a copy of the folder that you may write to", error.what());
  }
  found.has_recorded = true;
  found.ok(
      "headers",
      fmt::format("The file {} now records {} headers of {}.", header_record_file, record.count_headers(),
                  listed(texts_of(site.pages, [](const auto& page) { return page.answer.target; }))));
}

void refuse_named_page(const Answer& answer, Verification& found) {
  if (trace::is_redirect(answer.status)) {
    return found.problem("site",
                         fmt::format("{} redirects to {}, which verify does not follow.", answer.target,
                                     in_quotes(answer.header("location"))),
                         {"Give the URL at which visitors see one of your pages."});
  }
  found.problem(
      "site",
      fmt::format("{} answers with status {}, so the site cannot be checked.", answer.target, answer.status),
      {"Give the URL of a page that a guest can open. If a firewall refuses bots, let the User-Agent "
       "prefetchlab-verify through.",
       "If the page worked before the installation, remove the lines that you added, and read the server's "
       "error log."});
}

}  // namespace

Verification verify_site(SiteClient& client, Path folder, Scope scope) {
  const bool only_records = scope == Scope::record;
  if (std::error_code error; is_directory(folder / "deploy", error)) folder /= "deploy";
  const auto plan = at_place("--deployed", [&] { return changes::PlanManifest::read(folder); });
  if (scope == Scope::plan && !plan)
    throw InputError("--plan: {} holds no plan for a site", printable(folder.string()));
  std::error_code ignored;
  const bool has_rules = !plan || exists(folder / changes::manifest_file, ignored);
  const auto manifest = has_rules ? at_place("--deployed", [&] { return changes::Manifest::read(folder); })
                                  : changes::Manifest();
  const auto named = client.open_named_url();
  Verification found{.site = client.origin(), .speaks_http2 = named.over_http2};
  if (named.status != 200) return refuse_named_page(named, found), found;

  SiteSample site{client, manifest, folder};
  ask_for_beacon(site);
  ask_for_pages(site, named.target);
  found.is_installed = shows_installation(site);
  // A site's headers may differ by its scheme, but hardly by its port.
  const auto key = fmt::format("{}://{}", client.is_secure() ? "https" : "http", client.host());
  const auto before = HeaderRecord::read(folder, key);
  // Rules that the plan does without are written all the same, and need not be installed.
  const bool checks_plan =
      scope == Scope::plan ||
      (plan && !only_records && (!has_rules || (before && !found.is_installed && !plan->sends_rules())));
  if (only_records || (!found.is_installed && !before && !checks_plan)) {
    record_headers(site, key, found);
    if (found.is_installed)
      found.note(
          "headers",
          "Files of prefetchlab are installed already, so the record lacks any header that they cancel.");
  } else {
    check_headers(site, before, found);
  }
  if (only_records) return found;
  if (checks_plan) {
    check_steps(site, *plan, found);
    if (!plan->sends_rules()) {
      found.is_installed = found.count_problems() == 0;
      return found;
    }
  }
  check_protocol(site, found);
  if (!found.is_installed) {
    found.problem("rules", "The site shows nothing of the installation.",
                  {"Add the lines of INSTALL.txt to this site's own block, and reload the server.",
                   "If you have done so and a cache is in front, purge it."});
    return found;
  }
  check_rules(site, found);
  check_beacon(site, found);
  if (manifest.is_recovered) {
    found.note(
        "files",
        "An earlier prefetchlab wrote this folder. Its files can cancel nginx's headers and break inline "
        "scripts on pages that were not checked. Run advise again, and install the new files.");
  }
  return found;
}

}  // namespace prefetchlab::advice
