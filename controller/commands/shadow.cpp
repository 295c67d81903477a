#include "site/shadow.hpp"

#include <absl/container/flat_hash_set.h>

#include <optional>

#include "base/files.hpp"
#include "base/json.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "controller/commands/commands.hpp"
#include "experiment/log_options.hpp"
#include "shadowfs/catalogue_file.hpp"
#include "shadowfs/origin_server.hpp"
#include "shadowfs/tree/nginx_config.hpp"
#include "shadowfs/tree/tree.hpp"
#include "trace/audience/audience.hpp"
#include "trace/read_logs.hpp"
#include "trace/url.hpp"

namespace prefetchlab::controller {
namespace {

struct ShadowFigure {
  const char* key;
  const char* label;
  std::uint64_t value;
};

std::vector<ShadowFigure> shadow_figures(const site::Shadow& shadow) {
  const auto& catalogue = shadow.catalogue;
  absl::flat_hash_set<std::string_view> sites;
  std::uint64_t cacheable = 0;
  std::uint64_t changed = 0;
  std::uint64_t bytes = 0;
  for (UrlId url = 0; url < catalogue.urls.size(); ++url) {
    sites.insert(trace::split_url(catalogue.urls[url]).site);
    cacheable += catalogue.objects[url].cacheable ? 1 : 0;
    changed += catalogue.objects[url].versions > 1 ? 1 : 0;
    bytes += catalogue.version(url, cache::Version::current).size;
  }
  std::uint64_t cacheable_requests = 0;
  std::uint64_t cut_short = 0;
  for (const auto& exchange : shadow.exchanges) {
    cacheable_requests += exchange.cacheable() ? 1 : 0;
    cut_short += exchange.kind == cache::Exchange::Kind::cut_short ? 1 : 0;
  }
  return {{"requests", "Requests", shadow.exchanges.size()},
          {"cacheable_requests", "  cacheable", cacheable_requests},
          {"cut_short_requests", "  cut short", cut_short},
          {"sites", "Sites", sites.size()},
          {"objects", "Objects", catalogue.urls.size()},
          {"cacheable_objects", "  cacheable", cacheable},
          {"changed_objects", "  with several versions", changed},
          {"assumed_sizes", "  with an assumed size", shadow.assumed_sizes},
          {"bytes", "Bytes in their last versions", bytes}};
}

site::Shadow shadow_of_logs(const Arguments& arguments) {
  const auto reading = experiment::read_settings(arguments.options);
  auto trace = trace::read_logs(arguments.operands, reading, arguments.memory);
  // A replay for people has the machines' requests too, so all objects stay.
  if (reading.people_only) trace::choose_audience(trace, true);
  auto warnings = setting_warnings();
  warnings.insert(warnings.end(), trace.warnings.begin(), trace.warnings.end());
  auto shadow = site::build_shadow(std::move(trace), {experiment::cache_rules(arguments.options)});
  shadow.warnings.insert(shadow.warnings.begin(), warnings.begin(), warnings.end());
  return shadow;
}

/// Reads the settings of the generated nginx configuration, and gives it if there is to be one.
std::optional<std::string> nginx_config_of(const experiment::Options& options) {
  if (!options.flag("materialize")) {
    for (const auto* name : {"listen", "ttl"}) {
      if (options.given(name)) throw InputError("--{} is for nginx.conf, so it needs --materialize", name);
    }
    return std::nullopt;
  }
  const auto endpoint = options.get("listen", Endpoint::parse);
  if (endpoint.port == 0)
    throw InputError("--listen: nginx cannot choose a port; name one, like 127.0.0.1:8080");
  const auto freshness = options.get("ttl", experiment::parse_freshness, 0s);
  if (freshness.from_log)
    throw InputError(
        "--ttl: nginx gives all objects one lifetime; 'shadow serve --ttl log' gives each its own");
  return shadowfs::nginx_alone_config(endpoint, std::chrono::floor<std::chrono::seconds>(freshness.ttl));
}

ExitStatus shadow_build(const Arguments& arguments) {
  const auto& options = arguments.options;
  const Path folder = options.text("out");
  if (folder.empty()) throw InputError("shadow build needs --out DIR, the new folder for the catalogue");
  const auto nginx_config = nginx_config_of(options);
  // A folder that is in use is refused before the long read, and a bad log leaves no new one.
  if (std::error_code error; exists(folder, error)) create_fresh_directory(folder);

  const auto shadow = shadow_of_logs(arguments);
  warn(shadow.warnings);
  auto figures = shadow_figures(shadow);
  std::optional<shadowfs::Tree> tree;
  if (nginx_config) {
    tree.emplace(shadow.catalogue, shadowfs::TreeUse::alone);
    tree->check_room(folder, shadowfs::largest_file_size(shadow.catalogue));
  }
  create_fresh_directory(folder);
  shadowfs::write_catalogue(shadow.catalogue, folder);
  if (tree) {
    tree->write(folder);
    // Last, so that a tree that was left unfinished cannot be served.
    write_file(folder / "nginx.conf", *nginx_config);
    figures.insert(figures.end(), {{"links", "Links in the tree", tree->links()},
                                   {"shared_files", "Files that they share", tree->files()},
                                   {"shared_file_bytes", "Bytes in those files", tree->file_bytes()}});
  }

  if (options.flag("json")) {
    Json json{{"format", shadowfs::format_of(shadow.catalogue)}, {"out", folder.string()}};
    for (const auto& figure : figures) json[figure.key] = figure.value;
    json["warnings"] = shadow.warnings;
    print(json_text(json));
  } else {
    std::vector<TableRow> rows;
    rows.reserve(figures.size());
    for (const auto& figure : figures) rows.push_back({figure.label, with_commas(figure.value)});
    print(text_table(rows));
  }
  say(fmt::format("Serve it with: prefetchlab shadow serve {}", shell_word(folder.string())));
  if (tree)
    say(fmt::format("or with: nginx -p {} -c nginx.conf -g 'daemon off;'",
                    shell_word(absolute(folder).string())));
  return ExitStatus::done;
}

ExitStatus shadow_serve(const Arguments& arguments) {
  if (arguments.operands.size() > 1) throw InputError("shadow serve takes one folder");
  const auto endpoint = arguments.options.get("listen", Endpoint::parse);
  const shadowfs::OriginTimes times{
      .freshness = arguments.options.get("ttl", experiment::parse_freshness, 0s),
      .server_time = arguments.options.get("server-time", site::ServerTime::parse)};
  const auto catalogue = shadowfs::read_catalogue(arguments.operands.front());
  raise_descriptor_limit();

  EventLoop loop;
  const Interrupts interrupts(loop);
  std::uint64_t answers = 0;
  std::uint64_t bytes = 0;
  const shadowfs::OriginServer server(loop, endpoint, shadowfs::Responder(catalogue, times),
                                      [&](wire::OriginFetch fetch) {
                                        ++answers;
                                        bytes += fetch.bytes;
                                      });
  say(fmt::format("Serving {} objects on http://{}", with_commas(catalogue.urls.size()),
                  server.endpoint().text()));
  loop.run_until([&] { return interrupts.came(); });
  say(fmt::format("Requests answered: {}, with {}", with_commas(answers), about_size(bytes)));
  return ExitStatus::done;
}

}  // namespace

std::vector<Command> shadow_commands() {
  return {{.name = "shadow build",
           .summary = "Make the catalogue of a log's objects",
           .operands = "LOG",
           .options =
               experiment::OptionTable{
                   {"out", "DIR", "", "a new folder for the catalogue"},
                   {"materialize", "", "",
                    "also write the objects as a tree of files, and an nginx.conf that serves it",
                    experiment::Option::flag},
                   {"listen", "ADDR:PORT", "127.0.0.1:8080", "where that nginx listens"},
                   {"ttl", "TIME", "1d", "how long that nginx lets a cache keep a cacheable object"},
                   json_option()} +
               experiment::shadow_options() + experiment::read_options(),
           .example = "shadow build access.log --out shadow",
           .run = shadow_build},
          {.name = "shadow serve",
           .summary = "Serve a catalogue over HTTP",
           .operands = "DIR",
           .options = {{"listen", "ADDR:PORT", "127.0.0.1:8080", "where to listen; port 0 takes a free one"},
                       {"ttl", "log|TIME", "1d",
                        "how long a cache may keep a cacheable object; log gives each its own"},
                       experiment::server_time_option()},
           .example = "shadow serve shadow --listen 127.0.0.1:8080",
           .run = shadow_serve}};
}

}  // namespace prefetchlab::controller
