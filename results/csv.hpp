#pragma once

#include <vector>

#include "base/files.hpp"
#include "results/arm_result.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::results {

/// Writes requests.csv and pages.csv as the records come.
class RecordFiles {
 public:
  /// `trace` outlives the writer.
  RecordFiles(const Path& folder, const trace::Trace& trace);

  /// `page` is the one that the request completes, or null.
  void write(const Arm& arm, const RequestRecord& record, const PageRecord* page);
  void flush();
  /// Takes an arm's rows out again.
  void drop(const Arm& arm);

 private:
  void write_page(const Arm& arm, ClientId client, const PageRecord& page);

  Path folder_;
  OutputFile requests_, pages_;
  const trace::Trace& trace_;
  std::string row_;
};

/// Writes clients.csv: a row for each arm and each client of the window. `learnability` is by client.
void write_clients_csv(const Path& path, const trace::Trace& trace, const std::vector<ArmResult>& arms,
                       const std::vector<Figure>& learnability);

}  // namespace prefetchlab::results
