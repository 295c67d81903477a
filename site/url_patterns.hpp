#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "trace/url_pattern.hpp"

namespace prefetchlab::site {

/// The user's word on some URLs, for or against. Against beats for.
class UrlPatterns {
 public:
  /// `place` is where the user gave the pattern.
  void add(const std::string& place, const std::string& pattern, bool allows) {
    patterns_.push_back({{place, pattern}, allows});
  }
  /// Nothing if no pattern matches. `url` is as the trace has it.
  std::optional<bool> allow(std::string_view url);
  /// Each as the user wrote it, and whether it allows.
  std::vector<std::pair<std::string, bool>> listed() const;
  /// A warning for each pattern that has matched no URL so far.
  std::vector<std::string> unused() const;

 private:
  struct Pattern {
    trace::UrlPattern urls;
    bool allows = false;
    bool used = false;
  };

  std::vector<Pattern> patterns_;
};

}  // namespace prefetchlab::site
