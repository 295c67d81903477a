#include "trace/detection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>
#include <vector>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "trace/entry_reader.hpp"
#include "trace/inference/layout.hpp"

namespace prefetchlab::trace {
namespace {

constexpr std::uint64_t first_sample = 1000;
constexpr std::uint64_t wide_sample = 200'000;
constexpr std::size_t largest_sample = 32 << 20;

/// How one format fares on a file's beginning.
struct Trial {
  const LogFormat* format = nullptr;
  std::unique_ptr<ParseContext> context;
  /// Records that hold a request, or would with a flag.
  std::uint64_t requests = 0;
  std::uint64_t refused = 0;
  /// Records with the format's shape, but a bad value.
  std::uint64_t faulty = 0;
  /// Headers, and messages other than requests.
  std::uint64_t expected = 0;
  /// All but blank ones.
  std::uint64_t records = 0;
  bool reached_end = false;
  /// The first record that is not blank, or the first faulty one if there is one.
  std::uint64_t example_line = 0;
  std::string example;
  std::string_view fault;

  auto score() const { return std::tuple(format->is_in_front && requests > 0, requests, faulty, expected); }
  bool fits() const {
    return requests > 0 || (expected > 0 && expected == records && context->remarks.complaint.empty());
  }

  void run(LogText& text, std::uint64_t sample) {
    *this = {format, std::move(context)};
    EntryReader reader(text, *format, *context);
    for (; sample > 0 && text.position() < largest_sample; --sample) {
      reached_end = !reader.next();
      if (reached_end) return;
      if (reader.reason() != blank_line) count(reader.record(), reader.reason());
    }
  }

  void count(const LogRecord& record, SkipReason reason) {
    bool is_example = records++ == 0;
    if (!reason || reason == refused_line || reason == from_browser_cache || reason == cdns_own_request ||
        reason == same_request) {
      ++requests;
      refused += reason == refused_line ? 1 : 0;
    } else if (reason == header_line || reason == other_message) {
      ++expected;
    } else if (reason != wrong_shape && is_damage(*reason) && faulty++ == 0) {
      is_example = true;
      fault = *reason;
    }
    if (!is_example) return;
    example_line = record.line;
    example = in_quotes(record.text);
  }
};

std::string explain_failure(const LogText& text, const std::vector<Trial>& trials, const Trial& best) {
  if (best.records == 0)
    return fmt::format("{}: the file begins with more blank lines than any log", text.name());
  const auto place = text.place(best.example_line);
  if (best.faulty > 0) {
    return fmt::format(
        "{}: {}, in what seems to be {}: {}; {}", place, best.fault, best.format->description, best.example,
        best.fault == bad_time ? "give the pattern of the times with --time-format"
                               : "mend the file, or say what its fields are with --field or --log-format");
  }
  for (const auto& trial : trials) {
    const auto& complaint = trial.context->remarks.complaint;
    if (!complaint.empty())
      return fmt::format("{}: read as {}, {}", text.name(), trial.format->description, complaint);
  }
  if (trials.size() == 1) {
    return fmt::format("{}: no line fits {}; the file begins {}", place, best.format->description,
                       best.example);
  }
  const auto names = texts_of(trials, [](const Trial& trial) { return trial.format->name; });
  return fmt::format(
      "{}: not a log format that is known ({}); the file begins {}; if it is an access log, give "
      "the server's format string with --log-format",
      place, join(names, ", "), best.example);
}

/// The first request, as it is read.
std::string first_reading(LogText& text, const LogFormat& format, ParseContext& context) {
  EntryReader reader(text, format, context);
  for (std::uint64_t left = first_sample; left > 0 && reader.next(); --left) {
    if (reader.reason()) continue;
    const auto& entry = reader.entry();
    return printable(fmt::format("; line {} is read as: {}, client {}, {} {}{}, status {}, {} bytes",
                                 reader.record().line, format_time(entry.time),
                                 entry.client.empty() ? "unknown" : entry.client, entry.method,
                                 entry.target.starts_with('/') ? entry.site : "", entry.target.substr(0, 200),
                                 entry.status, entry.bytes));
  }
  return "";
}

/// Gives nothing where the shapes add nothing to the `best` of the formats.
std::optional<Detection> infer_format(LogText& text, const Trial& best, const ParseSettings& settings,
                                      std::size_t file_number) {
  const bool is_read =
      best.requests * 2 > best.records - best.expected || (best.format->is_in_front && best.requests > 0);
  if (is_read && best.format->name != "json") return std::nullopt;
  auto layout = infer_layout(text, settings, is_read);
  if (!layout || (is_read && layout->options.empty())) return std::nullopt;
  if (!layout->doubt.empty()) return Detection{.failure = fmt::format("{}: {}", text.name(), layout->doubt)};
  Detection found{layout->format, std::make_unique<ParseSettings>(std::move(layout->settings))};
  Trial trial{found.format, std::make_unique<ParseContext>(*found.settings)};
  trial.context->file_number = file_number;
  trial.run(text, first_sample);
  if (trial.requests == 0 || (trial.requests < best.requests && best.reached_end)) return std::nullopt;
  found.context = std::move(trial.context);
  if (layout->options.empty()) return found;
  found.inference = fmt::format("fields were inferred from their shapes{}. To pin or change that, give{}",
                                first_reading(text, *found.format, *found.context), layout->options);
  return found;
}

}  // namespace

Detection detect_format(LogText& text, std::span<const LogFormat> formats, const ParseSettings& settings,
                        std::size_t file_number) {
  const auto sample = std::make_shared<const std::vector<std::string>>(sample_records(text, false));
  std::vector<Trial> trials;
  for (const auto& format : formats) {
    auto& trial = trials.emplace_back(Trial{&format, std::make_unique<ParseContext>(settings)});
    trial.context->file_number = file_number;
    trial.context->sample = sample;
    trial.run(text, first_sample);
  }
  auto best = std::ranges::max_element(trials, {}, &Trial::score);
  if (!best->reached_end && best->requests < first_sample / 100) {
    for (auto& trial : trials) trial.run(text, wide_sample);
    best = std::ranges::max_element(trials, {}, &Trial::score);
  } else if (!best->reached_end && best->refused > 0) {
    // A later date may settle the order of day and month.
    best->run(text, wide_sample);
  }
  if (formats.size() > 1) {
    if (auto inferred = infer_format(text, *best, settings, file_number)) return std::move(*inferred);
  }
  if (best->fits()) return {.format = best->format, .context = std::move(best->context)};
  if (best->records == 0 && best->reached_end) return {};
  return {.failure = explain_failure(text, trials, *best)};
}

}  // namespace prefetchlab::trace
