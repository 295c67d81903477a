#include "changes/deploy/deployment.hpp"

#include <cmath>
#include <set>

#include "base/hash.hpp"
#include "base/lists.hpp"
#include "base/units.hpp"
#include "browser/rule_texts.hpp"
#include "changes/deploy/embedded_files.hpp"
#include "changes/deploy/holdout.hpp"
#include "changes/deploy/instructions.hpp"
#include "changes/deploy/snippets.hpp"
#include "trace/tracking.hpp"
#include "trace/url.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::changes {

bool needs_no_quoting(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || contains("/_-", {&c, 1});
}

experiment::OptionTable DeploySettings::options() {
  return {
      {"install-dir", "DIR", "/etc/prefetchlab", "where the files to deploy will be on your server"},
      {"holdout", "SHARE", "0", "the visitors that those files keep on no rules, for measure: 10% to 50%"}};
}

DeploySettings DeploySettings::parse(const experiment::Options& options) {
  const auto& folder = options.text("install-dir");
  if (!folder.starts_with('/') ||
      !std::ranges::all_of(folder, [](char c) { return needs_no_quoting(c) || c == '.'; })) {
    throw InputError("{}: {} has to be an absolute path of letters, digits and / . _ -",
                     options.place("install-dir"), in_quotes(folder));
  }
  const double tenths = 10 * options.get("holdout", parse_fraction);
  if (tenths > most_held_out + 0.001 || std::abs(tenths - std::round(tenths)) > 0.001)
    throw InputError("{}: give 0, 10%, 20%, 30%, 40% or 50%", options.place("holdout"));
  return {folder.substr(0, folder.find_last_not_of('/') + 1), static_cast<unsigned>(std::lround(tenths))};
}

Files deployment_files(const experiment::LearnedRules& learned, const StringTable& urls,
                       const std::vector<std::string>& login_cookies, const DeploySettings& settings) {
  const auto& rules = learned.rules;
  Manifest manifest{rules.technique == browser::Technique::early_hints, settings.folder, login_cookies,
                    settings.holdout, settings.advises_http2};
  Files files{{"public/beacon.js", std::string(beacon_script)},
              {fmt::format("public/{}", beacon_file), "{}"},
              {left_out_file, experiment::left_out_csv(learned.left_out)}};
  // A file is named by its content, so that browsers may keep it. The beacon reads the count.
  const auto add_rule = [&](const Json& rule, std::size_t count) {
    const auto json = rule.dump();
    auto name = fmt::format("{:016x}-{}", stable_hash(json), count);
    files[fmt::format("public/rules/{}.json", name)] = json;
    return name;
  };
  if (learned.for_all_pages) manifest.rule_of_all = add_rule(learned.for_all_pages->json(urls), 0);
  std::set<std::pair<std::string, std::string>> matched;
  for (const auto page : learned.pages) {
    const auto as_sent = wire::to_lab_url(trace::without_tracking(urls[page]));
    const auto parts = trace::split_url(as_sent);
    // A log may have a page under both schemes.
    if (!matched.emplace(parts.host, parts.target).second) continue;
    auto& own = manifest.pages.emplace_back(
        Manifest::Page{.host = std::string(parts.host == trace::unnamed_site ? "" : parts.host),
                       .target = std::string(parts.target),
                       .rule = manifest.rule_of_all});
    if (learned.for_all_pages) continue;
    own.urls = experiment::paths_of(*rules.of(page), page, urls);
    if (manifest.hints_early) {
      const auto link = [](const auto& path) {
        return browser::preload_link(path, browser::preload_kind(path));
      };
      own.rule = join(texts_of(own.urls, link), ", ");
    } else {
      own.rule = add_rule(browser::speculation_rules_json(own.urls, rules.prerenders), own.urls.size());
    }
  }
  const SnippetPlan plan(manifest);
  for (const auto snippets : {nginx_snippets, apache_snippets, caddy_snippets}) files.merge(snippets(plan));
  files[manifest_file] = manifest.text();
  files["INSTALL.txt"] = site_instructions(manifest);
  return files;
}

Files beacon_files(const DeploySettings& settings) {
  auto files = deployment_files({}, {}, {}, {settings.folder});
  for (const auto* name : {manifest_file, left_out_file, "INSTALL.txt"}) files.erase(name);
  return files;
}

}  // namespace prefetchlab::changes
