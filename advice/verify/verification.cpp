#include "advice/verify/verification.hpp"

#include <fmt/core.h>

#include <array>

#include "base/lists.hpp"
#include "base/text_layout.hpp"

namespace prefetchlab::advice {
namespace {

constexpr std::array finding_results{"ok", "note", "problem"};

}  // namespace

std::size_t Verification::count_problems() const {
  return std::ranges::count(findings, Finding::problem, &Finding::result);
}

std::string Verification::answer() const {
  if (has_recorded && !is_installed) {
    return fmt::format(
        "Nothing is installed on {} yet, and its headers are recorded. Follow INSTALL.txt, and then run "
        "verify again.",
        site);
  }
  if (const auto problems = count_problems())
    return fmt::format("{} has {} problem{}.", site, problems, problems == 1 ? "" : "s");
  return has_recorded ? fmt::format("The headers of {} are recorded.", site)
                      : fmt::format("The installation on {} works.", site);
}

Json Verification::json() const {
  auto checks = Json::array();
  for (const auto& [result, check, text, remedies] : findings)
    checks.push_back({{"check", check},
                      {"result", finding_results.at(result)},
                      {"text", printable(text)},
                      {"remedies", remedies}});
  return {{"format", 1},
          {"answer", answer()},
          {"site", site},
          {"holds", count_problems() == 0},
          {"installed", is_installed},
          {"recorded", has_recorded},
          {"protocol", speaks_http2 ? "HTTP/2" : "HTTP/1.1"},
          {"checks", checks}};
}

std::string Verification::text() const {
  auto lines = wrapped("", answer()) + "\n";
  for (const auto& [result, check, text, remedies] : findings) {
    const auto lead = fmt::format("{:<9}{:<12} ",
                                  result == Finding::problem ? "PROBLEM" : finding_results.at(result), check);
    lines += wrapped(lead, printable(text));
    for (const auto& remedy : remedies)
      lines += wrapped(std::string(lead.size(), ' ') + "- ", printable(remedy));
  }
  return lines;
}

}  // namespace prefetchlab::advice
