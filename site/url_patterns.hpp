#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/wildcard.hpp"

namespace prefetchlab::site {

/// The user's word on some URLs, for or against. Against beats for.
class UrlPatterns {
 public:
  /// In a pattern, `*` stands for any run of bytes. `place` is where the user gave it.
  void add(const std::string& place, const std::string& pattern, bool allows) {
    patterns_.push_back({place, pattern, allows});
  }
  /// Nothing if no pattern matches. `url` is as the trace has it.
  std::optional<bool> allow(std::string_view url);
  /// A warning for each pattern that has matched no URL so far.
  std::vector<std::string> unused() const;

 private:
  struct Pattern {
    std::string place;
    std::string text;
    bool allows = false;
    Wildcard urls{text};
    bool used = false;

    bool matches(std::string_view url) const;
  };

  std::vector<Pattern> patterns_;
};

}  // namespace prefetchlab::site
