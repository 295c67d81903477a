#include "controller/study/study_folder.hpp"
#include "base/archive.hpp"
#include "base/folder_lock.hpp"
#include "base/hash.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"

namespace prefetchlab::controller {
namespace {

constexpr auto trial_file = "result.bin";

/// The layout of a trial's file. It names each field here, so that no change to a result changes the format
/// unseen.
template <class Archive>
class TrialLayout {
 public:
  explicit TrialLayout(Archive& archive) : archive_(archive) {}

  void pass(results::ArmResult& result) {
    pass(result.counts);
    for (auto* traffic : {&result.traffic, &result.too_large}) pass(*traffic);
    for (auto* spread :
         {&result.latency, &result.page_latency, &result.first_byte, &result.first_paint, &result.lateness})
      archive_(spread->mean, spread->p50, spread->p75, spread->p90, spread->p99, spread->max);
    pass(result.clients);
    pass(result.later_groups);
    for (auto& half : result.halves) pass(half);
    pass(result.checks);
    archive_(result.spared_requests, result.latency_distribution, result.latency_over_time, result.warnings,
             result.evidence, result.evidence_detail);
    auto& link = result.link ? *result.link : result.link.emplace();
    bool has_access = link.access != nullptr;
    auto access = has_access ? *link.access : results::LinkFigures();
    archive_(has_access);
    pass(link);
    pass(access);
    if (has_access) link.access = std::make_shared<results::LinkFigures>(access);
  }

 private:
  void pass(results::ArmCounts& counts) {
    archive_(counts.requests, counts.outcomes, counts.waited, counts.bytes, counts.hit_bytes,
             counts.unmeasured.requests, counts.unmeasured.errors, counts.model_nodes, counts.model_bytes);
    for (auto* traffic : {&counts.origin, &counts.access, &counts.unmeasured.origin}) pass(*traffic);
    auto& own = counts.prefetches;
    archive_(own.issued, own.fetched, own.bytes, own.used, own.late, own.used_bytes, own.used_ranks,
             own.wasted, own.wasted_bytes, own.not_found, own.errors, own.dropped);
  }

  void pass(results::LinkFigures& link) {
    archive_(link.round_trip_before_ms, link.round_trip_after_ms, link.packets, link.dropped,
             link.dropped_by_queue, link.back_end, link.congestion_control);
  }

  void pass(results::Traffic& traffic) { archive_(traffic.requests, traffic.bytes); }
  void pass(results::Check& check) { archive_(check.name, check.passed, check.detail); }
  void pass(results::Share& share) {
    archive_(share.requests, share.hits, share.waited, share.pages, share.waited_for_pages,
             share.traffic_bytes);
  }

  template <class Item>
  void pass(std::vector<Item>& items) {
    auto count = static_cast<std::uint16_t>(items.size());
    archive_(count);
    items.resize(count);
    for (auto& item : items) pass(item);
  }

  Archive& archive_;
};

struct StoredTrial {
  results::ArmResult result;

  void serialize(auto& archive) { TrialLayout(archive).pass(result); }
};

std::string with_checksum(std::string_view bytes) {
  return fmt::format("{:016x}{}", stable_hash(bytes), bytes);
}

}  // namespace

StudyFolder::StudyFolder(Path folder)
    : folder_(std::move(folder)), lock_(lock_folder(folder_, "another process is running this study")) {}

Json StudyFolder::basis(const results::Summary& heading) const {
  auto logs = Json::array();
  for (const auto& input : heading.provenance.at("inputs")) logs.push_back(input.at("sha256"));
  return {{"format", format},
          {"experiment.toml", sha256_of_file(folder_ / "experiment.toml")},
          {"log", logs},
          {"number of requests in the window", heading.window.at("requests")},
          {"predictors' programs", heading.provenance.value("programs", Json())},
          {"links' traces", heading.provenance.value("link_traces", Json())}};
}

void StudyFolder::begin(const results::Summary& heading) const {
  replace_file(folder_ / "study.json", json_text(basis(heading)));
}

void StudyFolder::check(const results::Summary& heading) const {
  const auto path = folder_ / "study.json";
  const auto stored = Json::parse(read_file(path), nullptr, false);
  if (!stored.is_object() || stored.value("format", Json()) != format)
    throw InputError("{}: not a study of format {}; use the release that began it", path.string(), format);
  const auto current = basis(heading);
  for (const auto& [name, value] : current.items()) {
    if (stored.value(name, Json()) != value)
      throw InputError(
          "{}: the study's {} changed since it began, so its points would not be comparable; restore that, "
          "or begin another study",
          folder_.string(), name);
  }
}

void save_trial(const Path& trial_folder, const results::ArmResult& result) {
  replace_file(trial_folder / trial_file, with_checksum(to_bytes(StoredTrial{result})));
}

std::optional<results::ArmResult> load_trial(const Path& trial_folder) {
  const auto path = trial_folder / trial_file;
  if (!exists(path)) return std::nullopt;
  const auto stored = read_file(path);
  const auto bytes = stored.substr(std::min(with_checksum("").size(), stored.size()));
  if (with_checksum(bytes) == stored) return from_bytes<StoredTrial>(bytes).result;
  warn(fmt::format("{} is damaged, so that trial runs again", path.string()));
  return std::nullopt;
}

}  // namespace prefetchlab::controller
