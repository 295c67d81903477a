#pragma once

#include "base/descriptor.hpp"
#include "base/files.hpp"
#include "results/summary.hpp"

namespace prefetchlab::controller {

/// What a live sweep keeps in its run directory, so that it can go on after any kind of end. Only one process
/// has it open at a time.
class StudyFolder {
 public:
  /// Of study.json, and of each trial's result.
  static constexpr int format = 1;

  static bool is_at(const Path& folder) { return exists(folder / "study.json"); }

  explicit StudyFolder(Path folder);

  /// Notes what the study rests on, once its experiment.toml is written.
  void begin(const results::Summary& heading) const;

  /// An InputError if that has changed since.
  void check(const results::Summary& heading) const;

  /// `arm` counts through all groups of conditions, from 0, and `repeat` from 1.
  Path trial_folder(std::size_t arm, std::size_t repeat) const {
    return folder_ / fmt::format("trials/{}/{}", repeat, arm);
  }

 private:
  Json basis(const results::Summary& heading) const;

  Path folder_;
  Descriptor lock_;
};

/// Keeps all of a result but its `arm`.
void save_trial(const Path& trial_folder, const results::ArmResult& result);

/// Nothing if the trial did not end.
std::optional<results::ArmResult> load_trial(const Path& trial_folder);

}  // namespace prefetchlab::controller
