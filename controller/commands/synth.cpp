#include <array>

#include "base/files.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "controller/commands/commands.hpp"
#include "trace/synth/generator.hpp"
#include "trace/write_log.hpp"

namespace prefetchlab::controller {
namespace {

/// Within the years that a log is read back in.
TraceTime parse_synthetic_start(std::string_view text) {
  const auto time = parse_time(text);
  if (time < TraceTime() || time >= parse_time("2100-01-01")) {
    throw InputError("{} is not between 1970 and 2099", in_quotes(text));
  }
  return time;
}

struct SynthWorkload {
  std::string_view name;
  void (*generate)(const trace::SynthSettings&, const std::function<void(const trace::LogEntry&)>&);
  /// In place of the usual number, for a site with a long tail.
  std::string_view pages;
};

constexpr auto synth_workloads = std::to_array<SynthWorkload>({{"proxy", trace::generate_log},
                                                               {"site", trace::generate_site_log},
                                                               {"video", trace::generate_video_log, "2000"},
                                                               {"news", trace::generate_news_log, "2000"}});

ExitStatus synth(const Arguments& arguments) {
  auto options = arguments.options;
  const auto& workload = options.get("workload", [](std::string_view name) {
    return find_named(synth_workloads, "workload", name, &SynthWorkload::name);
  });
  const bool is_site = workload.name != "proxy";
  if (!workload.pages.empty() && !options.given("pages-per-site"))
    options.set("pages-per-site", {std::string(workload.pages)});
  // A site has more visitors than a proxy has users, and only clf holds their browsers.
  if (is_site && !options.given("clients")) options.set("clients", {"10000"});
  if (is_site && !options.given("to")) options.set("to", {"clf"});
  if (is_site && options.given("sites"))
    throw InputError("--sites: the workload {} has one site", workload.name);
  for (const auto* name : {"between-visits", "fault"}) {
    if (workload.name != "site" && options.given(name))
      throw InputError("--{}: only the workload site has that", name);
  }
  const auto writer = options.get("to", trace::find_log_writer);
  trace::SynthSettings settings{
      .seed = options.get("seed", parse_count, 0, 1ULL << 62),
      .requests = options.get("requests", parse_count, 1, 1ULL << 40),
      .clients = options.get("clients", parse_count, 1, 10'000'000),
      .sites = options.get("sites", parse_count, 1, 1ULL << 30),
      .pages_per_site = options.get("pages-per-site", parse_count, 1, 1ULL << 30),
      .wandering = options.get("wandering", parse_fraction),
      .between_visits = options.get("between-visits", parse_duration_between, 1ms, 1h),
      .start = options.get("start", parse_synthetic_start)};
  for (const auto& name : options.texts("fault")) {
    const auto& names = trace::site_fault_names;
    settings.faults.insert(at_place("--fault", [&] {
      return static_cast<trace::SiteFault>(&find_named(names, "fault", name) - names.data());
    }));
  }
  auto output = OutputFile::standard_output();
  output.write(writer.header);
  workload.generate(settings, [&](const trace::LogEntry& entry) { output.write(writer.line(entry)); });
  output.flush();
  return ExitStatus::done;
}

}  // namespace

Command synth_command() {
  const trace::SynthSettings usual;
  return {
      .name = "synth",
      .summary = "Generate a log",
      .options =
          {{"workload", join(texts_of(synth_workloads, &SynthWorkload::name), "|"), "proxy",
            "users of a proxy; or, as clf and with 10000 visitors, a site of today, 2000 videos, or news"},
           {"requests", "N", std::to_string(usual.requests), "lines to write"},
           {"clients", "N", std::to_string(usual.clients), "clients that browse"},
           {"sites", "N", std::to_string(usual.sites), "sites that they choose from"},
           {"pages-per-site", "N", std::to_string(usual.pages_per_site), "pages that each site has"},
           {"wandering", "SHARE", fmt::format("{}", usual.wandering),
            "the share of visits that start anywhere, and not where habit leads"},
           {"between-visits", "TIME", format_duration(usual.between_visits),
            "on average, for the workload site"},
           {"fault", "CHANGE", "",
            "gives the workload site the fault that this change mends: " +
                join(texts_of(trace::site_fault_names, std::identity()), ", "),
            experiment::Option::repeated},
           {"start", "TIME", format_time(usual.start), "when the log begins"},
           {"seed", "N", std::to_string(usual.seed), "the same seed gives the same log"},
           {"to", "FORMAT", "squid", "one of " + join(trace::log_writer_names(), ", ")}},
      .example = "synth --requests 100000 > made-up.log",
      .run = synth};
}

}  // namespace prefetchlab::controller
