#pragma once

#include <string>
#include <vector>

#include "base/json.hpp"

namespace prefetchlab::advice {

/// What `verify` found.
struct Verification {
  struct Finding {
    enum Result { ok, note, problem };

    Result result;
    /// What it is about, like `headers`.
    std::string check;
    std::string text;
    /// How to mend it, a sentence or two for each server or cause.
    std::vector<std::string> remedies;
  };

  std::string site;
  bool is_installed = false;
  /// Whether this run recorded the site's headers.
  bool has_recorded = false;
  bool speaks_http2 = false;
  std::vector<Finding> findings;

  void ok(std::string check, std::string text) {
    findings.push_back({Finding::ok, std::move(check), std::move(text)});
  }
  void note(std::string check, std::string text) {
    findings.push_back({Finding::note, std::move(check), std::move(text)});
  }
  void problem(std::string check, std::string text, std::vector<std::string> remedies) {
    findings.push_back({Finding::problem, std::move(check), std::move(text), std::move(remedies)});
  }

  std::size_t count_problems() const;
  std::string answer() const;
  Json json() const;
  std::string text() const;
};

}  // namespace prefetchlab::advice
