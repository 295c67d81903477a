#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/json.hpp"
#include "site/site_changes.hpp"

namespace prefetchlab::site {

/// How a log was read, in the few figures that a site's owner can compare with what they know.
struct Reading {
  struct Count {
    std::string name;
    std::uint64_t count = 0;
  };

  /// Of a trace whose machines are marked.
  static Reading of(const trace::Trace& trace, const trace::Parts& parts, std::vector<SiteChange> changes);

  /// The browsers that viewed a page. It is withheld where a relay hides them.
  std::optional<std::uint64_t> visitors;
  std::uint64_t views = 0;
  /// Those that came with a view.
  std::uint64_t objects = 0;
  /// Without their tracking parameters, the most viewed first.
  std::vector<Count> top_pages;
  /// The lines that are in no view, by the reason, the most frequent first.
  std::vector<Count> left_out;
  std::vector<SiteChange> changes;
  /// What does not make sense, or may make figures mislead, each as a warning. The gravest is first.
  std::vector<std::string> doubts;
};

/// Printable and short. A log that names no site has only paths to show.
std::string shown_url(std::string_view url);

Json reading_json(const Reading& reading);
/// The part "How the log was read", without the doubts.
std::string reading_text(const Reading& reading);
/// Those, to stand before an answer.
std::string doubts_text(const Reading& reading);

/// Puts the doubts before some warnings, among which one of them may stand already.
std::vector<std::string> with_doubts(const Reading& reading, const std::vector<std::string>& warnings);
/// The warnings that doubts_text() does not show.
std::vector<std::string> without_doubts(const Reading& reading, std::vector<std::string> warnings);

}  // namespace prefetchlab::site
