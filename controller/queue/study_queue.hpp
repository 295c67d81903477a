#pragma once

#include <optional>

#include "base/files.hpp"

namespace prefetchlab::controller {

/// The studies of the current folder, which are experiment files. All of its state is where those lie: they
/// wait in queue/, and move on to queue/running/, and then to queue/done/ or queue/failed/.
class StudyQueue {
 public:
  struct Failure {
    std::string name, message;
  };

  /// The one that is under way, and then those that wait, the oldest first.
  std::vector<std::string> running() const { return names_in(folder_ / "running"); }
  std::vector<std::string> waiting() const { return names_in(folder_); }
  std::vector<std::string> done() const { return names_in(folder_ / "done"); }
  std::vector<Failure> failed() const;
  bool has_been_used() const {
    return !running().empty() || !waiting().empty() || !done().empty() || !failed().empty();
  }

  /// Returns the name that it got, which is `wanted` if no other study has that.
  std::string add(const std::string& wanted, std::string_view text) const;

  /// The study that was cut off, or else the one that has waited longest, which is then the running one.
  std::optional<std::string> take() const;

  void finish(const std::string& name, const std::optional<std::string>& failure) const;

  Path running_file(const std::string& name) const { return folder_ / "running" / (name + ".toml"); }
  static Path run_directory(const std::string& name) { return Path("runs") / name; }
  const Path& folder() const { return folder_; }

 private:
  static std::vector<std::string> names_in(const Path& folder);
  /// One that no run has, and no study in any of these parts of the queue.
  std::string free_name(const std::string& wanted, const std::vector<const char*>& parts) const;

  Path folder_ = "queue";
};

}  // namespace prefetchlab::controller
