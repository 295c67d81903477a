#include <absl/strings/str_replace.h>

#include "base/child_process.hpp"
#include "base/lists.hpp"
#include "base/messages.hpp"
#include "controller/bundle/agreement.hpp"
#include "controller/bundle/archive_file.hpp"
#include "controller/bundle/bundle.hpp"
#include "controller/study/sweeps.hpp"
#include "experiment/experiment_file.hpp"
#include "report/stored_run.hpp"
#include "trace/input/log_files.hpp"

namespace prefetchlab::controller {
namespace {

/// A sweep's options include those of every other command that leaves a run directory.
experiment::Experiment stored_experiment(const Path& folder) {
  return experiment::Experiment::load({folder / "experiment.toml"}, experiment::Options(sweep_options()));
}

/// The file that has each of the `hashes`, among `paths` and the folders that those name.
std::vector<Path> logs_with(const Json& hashes, const std::vector<std::string>& paths) {
  std::vector<std::string> ignored;
  std::map<std::string, Path> by_hash;
  for (const auto& file : trace::list_log_files(paths, ignored))
    by_hash[sha256_of_file(file.path)] = file.path;
  std::vector<Path> logs;
  for (const auto& log : hashes) {
    const auto found = by_hash.find(log.at("sha256"));
    if (found == by_hash.end())
      throw InputError("{}: the run's log {} is not there, or has changed; name the file whose SHA-256 is {}",
                       printable(join(paths, ", ")), in_quotes(log.at("name").get<std::string>()),
                       printable(log["sha256"].get<std::string>()));
    logs.push_back(found->second);
  }
  return logs;
}

/// The files of a bundle, by their names in it.
using BundleFiles = std::map<std::string, Path>;

/// Returns the text of the experiment with their places in the bundle.
std::string add_named_files(const experiment::Experiment& experiment, const std::string& text,
                            BundleFiles& files) {
  std::vector<std::pair<std::string, std::string>> moves;
  for (const auto& path : experiment::files_in_settings(experiment)) {
    if (!is_regular_file(path))
      throw InputError("the run rests on {}, which is gone or is a folder, and so cannot be bundled",
                       path.string());
    files[moves
              .emplace_back(path, fmt::format("files/{}/{}", moves.size() + 1,
                                              safe_file_name(path.filename().string())))
              .second] = path;
  }
  return absl::StrReplaceAll(text, moves);
}

void add_programs(const Json& provenance, BundleFiles& files) {
  const auto programs = provenance.value("programs", Json::object());
  for (const auto& [path, program] : programs.items()) {
    if (!stays_inside(path) || !exists(Path(path)) || program.at("sha256") != Json(sha256_of_file(path)))
      throw InputError(
          "{}: this file of the run's predictor is not here, or has changed; make the bundle in the folder "
          "where the run began",
          printable(path));
    files["programs/" + path] = path;
  }
}

/// What in an experiment would run another person's code; empty if nothing.
std::string code_in(const experiment::Experiment& experiment) {
  auto all = std::vector{experiment.options};
  for (const auto& arm : experiment.arms) all.push_back(arm.options);
  for (const auto& options : all) {
    for (const auto& predictor : options.texts("predictor")) {
      if (contains(predictor, "external")) return "starts a program, " + in_quotes(predictor);
    }
    if (options.given("proxy-config"))
      return "gives the proxy the line " + in_quotes(options.texts("proxy-config").front());
  }
  return "";
}

Json read_manifest(const Path& bundle, const Path& folder) {
  const auto path = folder / "bundle.json";
  auto manifest = exists(path) ? Json::parse(read_file(path), nullptr, false) : Json();
  if (!manifest.is_object())
    throw InputError("{}: it has no readable bundle.json; name a file that 'prefetchlab bundle' made",
                     bundle.string());
  if (manifest.value("format", Json()) != bundle_format)
    throw InputError("{}: this release reads bundles of format {}; use the release that made it",
                     bundle.string(), bundle_format);
  for (const auto& [name, hash] : manifest.at("files").items()) {
    if (!stays_inside(name) || !exists(folder / name) || hash != Json(sha256_of_file(folder / name)))
      throw InputError("{}: {} is missing from it, or has changed; fetch it again", bundle.string(),
                       in_quotes(name));
  }
  return manifest;
}

Json run_again(const Json& manifest, const std::vector<Path>& logs, const Path& out) {
  const auto folder = out / "bundle";
  const bool is_live = manifest.at("mode") == "live", is_sweep = manifest.at("sweep");
  std::vector<std::string> command{own_program(), is_sweep ? "sweep" : is_live ? "run" : "simulate"};
  if (is_sweep && is_live) command.emplace_back("--live");
  command.insert(command.end(), {folder / "experiment.toml", "--out", out / "run", "--metrics", "127.0.0.1:0",
                                 "--linger", "0"});
  for (const auto& log : logs) command.push_back(absolute(log));
  create_directories(folder / "programs");
  ChildProcess run(
      {.arguments = command, .errors = STDERR_FILENO, .prepare = [&] { current_path(folder / "programs"); }});
  const auto status = run.wait(24h * 365);
  if (status != 0 && status != static_cast<int>(ExitStatus::not_valid))
    throw Error("the repeat {}", status ? describe_status(*status) : "did not end");
  auto summary = report::read_summary(out / "run");
  if (summary.at("complete") != true) throw Error("the repeat was cut off");
  return summary;
}

Json repeat_unpacked(const RepeatRequest& request, const Path& out) {
  const auto folder = out / "bundle";
  const auto manifest = read_manifest(request.bundle, folder);
  if (const auto code = code_in(stored_experiment(folder)); !code.empty() && !request.is_trusted)
    throw InputError("{}: it {}. Read what it holds with tar, and add --trust if you would run that",
                     request.bundle.string(), code);
  if (request.logs.empty() && !exists(folder / "logs"))
    throw InputError("{} has no log; name {} after it", request.bundle.string(),
                     in_quotes(manifest.at("logs").at(0).at("name").get<std::string>()));
  const auto logs = logs_with(
      manifest.at("logs"), request.logs.empty() ? std::vector<std::string>{folder / "logs"} : request.logs);
  const auto summary = run_again(manifest, logs, out);
  auto agreement = compare_figures(manifest.at("arms"), arm_figures(summary), manifest.at("mode") == "live");
  agreement["valid"] = summary.at("valid");
  auto& versions = agreement["versions"] = Json::object();
  for (const auto& [name, version] : manifest.at("versions").items()) {
    const auto own = summary.at("provenance").at("versions").value(name, Json());
    if (own != version) versions[name] = {{"original", version}, {"repeat", own}};
  }
  return agreement;
}

Json manifest_for(const Json& summary) {
  if (results::is_replay(summary.at("settings")))
    throw InputError("the run went through your own proxy, so nobody else can repeat it");
  const auto& provenance = summary.at("provenance");
  auto logs = Json::array();
  for (const auto& input : provenance.at("inputs")) {
    if (input.at("sha256").is_null())
      throw InputError(
          "the run read its log from a pipe, so nobody can tell which log it was; run it on a file");
    logs.push_back(
        {{"name", Path(input.at("path").get<std::string>()).filename()}, {"sha256", input["sha256"]}});
  }
  return {{"format", bundle_format},
          {"mode", summary.at("mode")},
          {"sweep", summary.contains("points")},
          {"valid", summary.at("valid")},
          {"versions", provenance.at("versions")},
          {"seed", provenance.at("seed")},
          {"logs", logs},
          {"arms", arm_figures(summary)}};
}

}  // namespace

void write_bundle(const Path& run_directory, const Path& file, bool with_log,
                  const std::vector<std::string>& logs) {
  if (exists(file)) throw InputError("--out: {} is there already; name another file", file.string());
  const auto summary = report::read_summary(run_directory);
  if (!summary.value("complete", true))
    throw InputError("{}: the run did not end, so there is nothing to repeat", run_directory.string());
  auto manifest = manifest_for(summary);
  const auto experiment = stored_experiment(run_directory);
  BundleFiles files;
  std::vector<std::string> log_names;
  for (const auto& log : manifest["logs"])
    log_names.push_back(
        fmt::format("logs/{}/{}", log_names.size() + 1, safe_file_name(log["name"].get<std::string>())));
  if (with_log) {
    const auto found = logs_with(manifest["logs"], logs.empty() ? experiment.logs : logs);
    for (std::size_t log = 0; log < found.size(); ++log) files[log_names[log]] = found[log];
  }
  add_programs(summary.at("provenance"), files);
  const TemporaryDirectory scratch;
  const auto add_text = [&](const char* name, const std::string& text) {
    write_file(files[name] = scratch.path() / name, text);
  };
  add_text(
      "experiment.toml",
      add_named_files(experiment,
                      experiment::with_logs(read_file(run_directory / "experiment.toml"), log_names), files));
  std::error_code none;
  for (const auto& entry : std::filesystem::directory_iterator(run_directory / "figures", none))
    files["figures" / entry.path().filename()] = entry;
  for (const auto& [name, path] : files) manifest["files"][name] = sha256_of_file(path);
  add_text("bundle.json", json_text(manifest));
  write_archive(file, files);
}

Json repeat_bundle(const RepeatRequest& request) {
  const auto out = absolute(request.out);
  at_place("--out", [&] { create_fresh_directory(out); });
  try {
    unpack_archive(request.bundle, out / "bundle");
    auto agreement = repeat_unpacked(request, out);
    write_file(out / "agreement.json", json_text(agreement));
    return agreement;
  } catch (const InputError&) {
    remove_all(out / "bundle");
    throw;
  } catch (const Json::exception& error) {
    throw InputError("{}: its bundle.json is not as prefetchlab writes it ({})", request.bundle.string(),
                     printable(error.what()));
  }
}

}  // namespace prefetchlab::controller
