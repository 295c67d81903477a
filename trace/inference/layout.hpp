#pragma once

#include <optional>
#include <string>
#include <vector>

#include "trace/formats/parser.hpp"
#include "trace/input/log_text.hpp"

namespace prefetchlab::trace {

/// How to read a log that has no reader of its own, or JSON with unfamiliar names.
struct InferredLayout {
  const LogFormat* format = nullptr;
  /// The user's, and what was inferred.
  ParseSettings settings;
  /// The options that give the same reading; empty if nothing had to be inferred.
  std::string options;
  /// Set if two readings are both plausible. It names the choice.
  std::string doubt;
};

/// The first thousand records that may be requests, without what carries them. With `only_json`, the log is
/// known to be JSON.
std::vector<std::string> sample_records(LogText& text, bool only_json);

/// Goes by the first thousand records. Gives nothing unless they show a time, a URL, and a method or status.
std::optional<InferredLayout> infer_layout(LogText& text, const ParseSettings& settings, bool only_json);

}  // namespace prefetchlab::trace
