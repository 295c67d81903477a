#include "report/report.hpp"

#include <fstream>

#include "base/files.hpp"
#include "base/text.hpp"
#include "controller/commands/commands.hpp"

namespace prefetchlab::controller {
namespace {

/// A slip in --out must not cost a run its summary.json, or a user a log.
void refuse_to_replace_other_than_html(const Path& path) {
  std::error_code ignored;
  if (is_directory(path, ignored)) throw InputError("--out: {} is a folder; name a file", path.string());
  if (const auto folder = path.parent_path(); !folder.empty() && !is_directory(folder, ignored)) {
    throw InputError("--out: there is no folder {}; make it first", folder.string());
  }
  if (!is_regular_file(path, ignored)) return;
  constexpr std::string_view doctype = "<!doctype html>";
  std::string start(doctype.size(), '\0');
  std::ifstream file(path);
  if (file.read(start.data(), std::ssize(start)).gcount() > 0 && !equal_ignoring_case(start, doctype)) {
    throw InputError("--out: {} exists and is not a report; name another file", path.string());
  }
}

ExitStatus make_report(const Arguments& arguments) {
  const auto& options = arguments.options;
  const std::vector<Path> runs(arguments.operands.begin(), arguments.operands.end());
  const auto html = report::report_html(runs, options.texts("client"), arguments.memory);
  Path out = runs.size() == 1 ? runs.front() / "report.html" : "comparison.html";
  if (options.given("out")) out = options.text("out");
  refuse_to_replace_other_than_html(out);
  write_file(out, html);
  print(out.string() + "\n");
  return ExitStatus::done;
}

}  // namespace

Command report_command() {
  return {.name = "report",
          .summary = "Make one HTML file for a run or a sweep, or to compare several",
          .operands = "RUN_DIR",
          .options = {{"out", "FILE", "",
                       "the file (default: RUN_DIR/report.html; for several, comparison.html)"},
                      {"client", "NAME", "", "a client to show beside the busiest; repeatable",
                       experiment::Option::repeated}},
          .example = "report runs/cold runs/warm --out comparison.html",
          .run = make_report};
}

}  // namespace prefetchlab::controller
