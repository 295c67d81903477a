#include "advice/plan_files.hpp"

#include "advice/planner.hpp"
#include "base/text.hpp"
#include "base/text_layout.hpp"
#include "changes/arms.hpp"
#include "changes/deploy/plan_manifest.hpp"
#include "changes/deploy/step_lines.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::advice {
namespace {

constexpr auto urls_file = "urls.csv";
constexpr auto beacon_folder = "beacon";

std::string urls_csv(const PlanStep& step) {
  std::string csv = "url,saved_ms,views,bytes,page,referrer\n";
  for (const auto& own : step.urls) {
    if (own.saved_ms > 0)
      csv += fmt::format("{},{:.3f},{},{},{},{}\n", csv_field(own.url), own.saved_ms, own.views, own.bytes,
                         csv_field(own.page), csv_field(own.referrer));
  }
  return csv;
}

std::vector<changes::PlanManifest::Example> examples_of(const PlanStep& step) {
  constexpr std::size_t most = 10;
  std::vector<changes::PlanManifest::Example> examples;
  for (const auto& own : std::span(step.urls).first(std::min(most, step.urls.size())))
    examples.push_back(
        {wire::to_lab_url(own.url), own.referrer.empty() ? "" : wire::to_lab_url(own.referrer), own.bytes});
  return examples;
}

/// `folder` is where the files will be on the server.
std::string include_lines(const changes::Files& files, const std::string& folder) {
  struct Line {
    const char *file, *place, *command;
  };
  constexpr auto lines = std::to_array<Line>(
      {{changes::make_webp_file, "First    Where the images are:", "bash {} FOLDER"},
       {changes::nginx_http_file, "nginx    At the end of the http block:", "include {};"},
       {changes::nginx_server_file, "nginx    At the top of the server block:", "include {};"},
       {"nginx-beacon.conf", "nginx    After that:", "include {};"},
       {changes::apache_file, "Apache   At the top of the VirtualHost:", "Include {}"},
       {"apache-beacon.conf", "Apache   After that:", "Include {}"},
       {changes::caddy_file, "Caddy    At the top of the site's block:", "import {}"},
       {"caddy-beacon.conf", "Caddy    After that:", "import {}"}});
  std::string text;
  for (const auto& [file, place, command] : lines) {
    if (files.contains(file))
      text += fmt::format("   {:<42}{}\n", place, fmt::format(fmt::runtime(command), folder + "/" + file));
  }
  return text;
}

std::string step_instructions(const PlanStep& step, std::size_t number, const std::string& lines) {
  auto text = fmt::format("{}. {}: saves {:.0f} ms a page\n", number, step.wording.title, step.saved_ms) +
              wrapped("   ", step.option.how) + lines + wrapped("   Risk: ", step.wording.risk);
  if (!step.option.evidence_detail.empty()) text += wrapped("   Rests on: ", step.option.evidence_detail);
  return text + fmt::format("   The URLs that gain most are in {}/{}/{}.\n\n", changes::plan_folder,
                            step.option.technique, urls_file);
}

std::string plan_instructions(const Advice& advice, const std::string& steps,
                              const changes::DeploySettings& settings, const std::string& beacon_lines) {
  auto text = wrapped("", summary_of_plan(advice)) + "\n";
  if (beacon_lines.empty()) return text + steps;
  return text + fmt::format(R"(Before you begin

Record the headers that your site sends today, and copy this folder to {0}. In this folder, run:
   prefetchlab verify https://YOUR-SITE/ --deployed . --before
Read the comment at the top of a file before you include it. After each step, test the server's configuration and
reload it. Each saving is what its step adds to those before it.

{1}Check

   prefetchlab verify https://YOUR-SITE/ --deployed . --plan

Measure (optional)

A few days before the first step, add the beacon. It writes each page's load time into your own access log.
{2}{3}
A few days after the last step, with a log that has both times:
   prefetchlab measure access.log --changed-at TIME --advice ADVICE-FOLDER

Undo

Remove the lines that you added, and reload the server.
)",
                            settings.folder, steps, beacon_lines,
                            wrapped("",
                                    "INSTALL.txt's files for prefetching have the same beacon, so they "
                                    "replace these lines. With Caddy, or if your application compresses its "
                                    "own pages, put this in the head of the site's template:") +
                                fmt::format("   {}\n", changes::beacon_tag));
}

}  // namespace

changes::Files plan_files(Advice& advice, const experiment::Experiment& experiment,
                          const experiment::Workload& workload, const changes::DeploySettings& settings) {
  changes::Files all;
  if (advice.plan.steps.empty()) return all;
  const auto add_folder = [&](const std::string& name, const changes::Files& files,
                              std::vector<std::string>& names) {
    for (const auto& [file, text] : files) {
      const auto path = fmt::format("{}/{}/{}", changes::plan_folder, name, file);
      all[path] = text;
      names.push_back("deploy/" + path);
    }
  };
  const auto within = [&](const std::string& name) {
    return settings.within(changes::plan_folder).within(name);
  };
  // An office does not run the sites that its log is about.
  const bool has_site = advice.scenario != "office";
  changes::PlanManifest manifest;
  std::string steps;
  for (auto& step : advice.plan.steps) {
    const auto& name = step.option.technique;
    const auto change = changes::Plan::parse(step.option.as_change).steps.front();
    const bool is_best_prefetching = advice.best && advice.options[*advice.best].technique == name;
    changes::Files files;
    if (is_best_prefetching) {
      step.files = advice.files;
    } else if (change.change->files != nullptr && (has_site || step.option.prefetches)) {
      files = change.change->files(
          workload, changes::set_up_arm(experiment, request_for_steps({&step.option, 1})), within(name));
    }
    files[urls_file] = urls_csv(step);
    add_folder(name, files, step.files);
    manifest.entries.push_back({change, examples_of(step)});
    steps += step_instructions(step, manifest.entries.size(), include_lines(files, within(name).folder));
  }
  std::string beacon_lines;
  if (std::vector<std::string> names; has_site) {
    const auto files = changes::beacon_files(within(beacon_folder));
    add_folder(beacon_folder, files, names);
    beacon_lines = include_lines(files, within(beacon_folder).folder);
    all.merge(manifest.files());
  }
  all["PLAN.txt"] = plan_instructions(advice, steps, settings, beacon_lines);
  return all;
}

}  // namespace prefetchlab::advice
