#include "report/stored_run.hpp"

#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "report/csv_reader.hpp"
#include "results/summary.hpp"

namespace prefetchlab::report {
namespace {

results::Outcome stored_outcome(const CsvReader& rows, std::size_t column, bool is_prefetch) {
  const auto last = is_prefetch ? results::Outcome::redundant : results::Outcome::error;
  for (auto index = is_prefetch ? results::index_of(results::Outcome::error) : 0;
       index <= results::index_of(last); ++index) {
    if (rows.text(column) == results::name_of(static_cast<results::Outcome>(index)))
      return static_cast<results::Outcome>(index);
  }
  rows.refuse(column);
}

void read_requests(CsvReader& rows, bool killed, const MemoryBudget& memory, StoredRun& run) {
  const auto empty_arm = [&](std::string name) {
    return StoredArm{std::move(name), LargeVector<StoredRequest>(memory),
                     LargeVector<StoredPrefetch>(memory)};
  };
  for (const auto& arm : run.summary.at("arms"))
    run.arms.push_back(empty_arm(printable(arm.at("name").get<std::string>())));
  if (killed) run.arms.push_back(empty_arm("baseline"));

  const auto name = rows.column("arm");
  const auto kind = rows.column("kind");
  const auto client = rows.column("client");
  const auto url = rows.column("url");
  const auto bytes = rows.column("bytes");
  const auto planned = rows.column("planned_us");
  const auto done = rows.column("done_us");
  const auto outcome = rows.column("outcome");
  const auto time_in = [&](std::size_t column) {
    const Duration time(rows.number<Duration::rep>(column));
    if (time < -1h || time > 100 * 365 * 24h) rows.refuse(column);
    return time;
  };
  std::uint64_t expected = 0;
  for (const auto& arm : run.summary.at("arms"))
    expected += arm.value("requests", 0ULL) + arm.value(Json::json_pointer("/prefetches/issued"), 0ULL);
  Progress progress("Making the report", std::max<std::uint64_t>(expected, 1));
  for (std::uint64_t row = 0; rows.next(); ++row) {
    progress.count(row);
    auto arm = std::ranges::find(run.arms, rows.text(name), &StoredArm::name);
    if (arm == run.arms.end()) {
      if (!killed) rows.refuse(name);
      arm = run.arms.insert(arm, empty_arm(std::string(rows.text(name))));
    }
    const bool is_prefetch = rows.text(kind) == "prefetch";
    if (!is_prefetch && rows.text(kind) != "demand") rows.refuse(kind);
    const auto start = time_in(planned);
    const StoredRequest request{std::max(start, 0us), std::max(time_in(done) - start, 0us),
                                run.clients.intern(rows.text(client)),
                                stored_outcome(rows, outcome, is_prefetch)};
    if (!is_prefetch) {
      arm->requests.push_back(request);
    } else if (!killed) {
      arm->prefetches.push_back(
          {request, run.urls.intern(rows.text(url)), rows.number<std::uint64_t>(bytes)});
    }
  }
}

/// Charts of a part of the rows would pass for those of the whole run.
void check_row_counts(const Path& path, const StoredRun& run) {
  const auto& listed = run.summary.at("arms");
  for (std::size_t arm = 0; arm < listed.size(); ++arm) {
    const std::size_t counted = listed[arm].at("requests");
    if (run.arms[arm].requests.size() == counted) continue;
    throw InputError(
        "{}: arm {} has {} requests here and {} in summary.json; restore the file, or move it away for a "
        "report "
        "without it",
        path.string(), in_quotes(run.arms[arm].name), run.arms[arm].requests.size(), counted);
  }
}

void read_learnability(const Path& path, StoredRun& run) {
  run.learnability.resize(run.clients.size());
  CsvReader rows(path);
  if (!rows.has_header()) return;
  const auto name = rows.column("client");
  const auto learnability = rows.column("learnability");
  while (rows.next()) {
    const auto client = run.clients.find(rows.text(name));
    if (!client || rows.text(learnability).empty()) continue;
    const auto value = rows.number<double>(learnability);
    if (!std::isfinite(value)) rows.refuse(learnability);
    run.learnability[*client] = value;
  }
}

}  // namespace

Json read_summary(const Path& folder) {
  const auto path = folder / "summary.json";
  if (std::error_code ignored; !exists(path, ignored)) {
    throw InputError("{} has no summary.json; name a folder that run, simulate or sweep made",
                     folder.string());
  }
  auto summary = Json::parse(read_file(path));
  if (const auto& format = summary.at("format"); format != results::summary_format) {
    throw InputError("{}: its format is {}, and this release reads format {}; use the release that wrote it",
                     path.string(), printable(format.dump()), results::summary_format);
  }
  return summary;
}

StoredRun read_stored_run(const Path& folder, const MemoryBudget& memory) {
  StoredRun run{.summary = read_summary(folder)};
  run.name = printable(canonical(folder).filename().string());
  if (exists(folder / "experiment.toml")) run.experiment = read_file(folder / "experiment.toml");
  if (run.summary.contains("points")) return run;
  const bool killed = run.summary.at("arms").empty();
  if (CsvReader rows(folder / "requests.csv"); rows.has_header()) {
    read_requests(rows, killed, memory, run);
    check_row_counts(folder / "requests.csv", run);
  }
  if (std::ranges::all_of(run.arms, [](const StoredArm& arm) { return arm.requests.empty(); }))
    run.arms.clear();
  read_learnability(folder / "clients.csv", run);
  return run;
}

}  // namespace prefetchlab::report
