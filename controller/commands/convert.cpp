#include <map>

#include "base/files.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "controller/commands/commands.hpp"
#include "experiment/log_options.hpp"
#include "site/object_history.hpp"
#include "site/safety.hpp"
#include "site/shadow.hpp"
#include "trace/anonymize.hpp"
#include "trace/audience/audience.hpp"
#include "trace/read_logs.hpp"
#include "trace/write_log.hpp"

namespace prefetchlab::controller {
namespace {

/// What --classified adds to the line of each request. Few are distinct.
struct Classes {
  StringTable texts;
  std::vector<std::uint32_t> of_request;
};

Classes classify(const trace::Trace& trace, const trace::Parts& parts, const site::CacheRules& rules) {
  const auto shadow = site::survey_objects(trace, parts, {rules, false, false});
  site::Safety safety(rules.safety);
  safety.note_all(trace, parts);
  std::vector<bool> is_safe(trace.urls.size());
  for (UrlId url = 0; url < is_safe.size(); ++url) is_safe[url] = !safety.hazard(url, trace.urls[url]);
  warn(shadow.warnings);
  warn(safety.unused_patterns());

  Classes classes;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& request = trace.requests[i];
    const bool gets = site::gets_object(trace, request);
    const auto cacheability = gets ? shadow.cacheability[request.url] : site::Cacheability::none;
    classes.of_request.push_back(classes.texts.intern(fmt::format(
        ",{},{},{},{:d}\n",
        request.sign == trace::MachineSign::staff ? "staff"
        : request.by_machine()                    ? "machine"
                                                  : "person",
        trace::role_names.at(static_cast<std::size_t>(parts[i].role)),
        site::cacheability_names.at(static_cast<std::size_t>(cacheability)), gets && is_safe[request.url])));
  }
  return classes;
}

struct TraceWriter {
  const trace::Trace& trace;
  const trace::LogWriter& format;
  const std::optional<Classes>& classes;
  /// Scripts find the classes in the columns that follow the first six.
  trace::LogDetails details = classes ? trace::LogDetails() : trace::details_of(trace);

  void write(OutputFile output, const std::vector<std::uint32_t>& indexes) const {
    output.write(classes ? fmt::format("{},actor,role,cacheable,safe\n", trim(format.header))
                         : format.header_with(details));
    for (const auto i : indexes) {
      auto line = format.line(trace::entry_of(trace, i), details);
      if (classes) line.replace(line.size() - 1, 1, classes->texts[classes->of_request[i]]);
      output.write(line);
    }
    output.flush();
  }

  /// One file is open at a time, as a log may have more clients than a process has descriptors.
  void write_each_client(const std::vector<std::uint32_t>& indexes, const Path& folder) const {
    std::map<ClientId, std::vector<std::uint32_t>> by_client;
    for (const auto i : indexes) by_client[trace.requests[i].client].push_back(i);
    create_fresh_directory(folder);
    for (const auto& [client, own] : by_client)
      write(OutputFile(folder / (safe_file_name(trace.clients[client]) + std::string(format.extension))),
            own);
    say(fmt::format("Wrote {} files to {}", with_commas(by_client.size()), folder.string()));
  }
};

ExitStatus convert(const Arguments& arguments) {
  const auto& options = arguments.options;
  const auto writer = options.get("to", trace::find_log_writer);
  const Path folder = options.text("split-clients");
  if (options.given("split-clients") && folder.empty())
    throw InputError("--split-clients needs a folder's name");
  // A folder that is in use is refused before the long read, and a bad log leaves no new one.
  if (std::error_code ignored; exists(folder, ignored)) create_fresh_directory(folder);

  const bool classified = options.flag("classified");
  if (classified && writer.name != "csv") throw InputError("--classified adds columns, so it needs --to csv");
  auto reading = experiment::read_settings(options);
  reading.keeps_referrers = !classified;
  const auto rules = experiment::cache_rules(options);
  auto trace = trace::read_logs(arguments.operands, reading, arguments.memory);
  warn(trace.warnings);
  if (trace.sizes_include_headers != (writer.sizes == trace::SizeMeaning::with_headers)) {
    warn(fmt::format("the format {} cannot say what these sizes count; read the result with --logged-size {}",
                     writer.name, trace.sizes_include_headers ? "with-headers" : "body"));
  }
  std::optional<Classes> classes;
  if (classified || reading.people_only) {
    // Visits that are recovered help to classify, but the output has the clients that were logged.
    LargeVector<ClientId> logged(trace.memory());
    if (trace.relay)
      std::ranges::transform(trace.requests, std::back_inserter(logged), &trace::Request::client);
    const auto parts = trace::find_people(trace);
    if (classified) classes = classify(trace, parts, rules);
    for (std::size_t i = 0; i < logged.size(); ++i) trace.requests[i].client = logged[i];
  }
  if (options.flag("anonymize")) trace::anonymize(trace);

  std::vector<std::uint32_t> indexes;
  for (std::uint32_t i = 0; i < trace.requests.size(); ++i) {
    if (!reading.people_only || !trace.requests[i].by_machine()) indexes.push_back(i);
  }
  if (const auto left_out = trace.requests.size() - indexes.size()) {
    const std::size_t of_staff =
        std::ranges::count(trace.requests, trace::MachineSign::staff, &trace::Request::sign);
    say(fmt::format("Left out {} requests of bots{}", with_commas(left_out - of_staff),
                    of_staff == 0 ? "" : fmt::format(" and {} of the site's staff", with_commas(of_staff))));
  }
  const TraceWriter output{trace, writer, classes};
  folder.empty() ? output.write(OutputFile::standard_output(), indexes)
                 : output.write_each_client(indexes, folder);
  return ExitStatus::done;
}

}  // namespace

Command convert_command() {
  return {.name = "convert",
          .summary = "Write the requests of a log in time order, in another format",
          .operands = "LOG",
          .options =
              experiment::OptionTable{
                  {"to", "FORMAT", "csv", "one of " + join(trace::log_writer_names(), ", ")},
                  {"split-clients", "DIR", "", "write a file for each client, into this new folder"},
                  {"classified", "", "", "add the columns actor, role, cacheable and safe",
                   experiment::Option::flag},
                  {"anonymize", "", "", "replace clients, hosts, paths and queries by numbers",
                   experiment::Option::flag}} +
              experiment::read_options() + experiment::shadow_options() + experiment::safety_options(),
          .example = "convert access.log --to squid --anonymize > shareable.log",
          .run = convert};
}

}  // namespace prefetchlab::controller
