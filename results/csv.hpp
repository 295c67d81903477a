#pragma once

#include <vector>

#include "base/files.hpp"
#include "results/arm_result.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::results {

/// Writes requests.csv as the records come.
class RequestsCsv {
 public:
  /// `trace` outlives the writer.
  RequestsCsv(const Path& path, const trace::Trace& trace);

  void write(const Arm& arm, const RequestRecord& record);
  void flush() { file_.flush(); }

 private:
  OutputFile file_;
  const trace::Trace& trace_;
  std::string row_;
};

/// Writes clients.csv: a row for each arm and each client of the window. `learnability` is by client.
void write_clients_csv(const Path& path, const trace::Trace& trace, const std::vector<ArmResult>& arms,
                       const std::vector<Figure>& learnability);

}  // namespace prefetchlab::results
