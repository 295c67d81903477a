#include "trace/read_logs.hpp"

#include <algorithm>
#include <new>
#include <optional>

#include "base/error.hpp"
#include "base/kernel_advice.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "trace/detection.hpp"
#include "trace/entry_reader.hpp"
#include "trace/input/log_files.hpp"
#include "trace/relays.hpp"
#include "trace/trace_builder.hpp"

namespace prefetchlab::trace {
namespace {

/// From this share of tunnels on, results say more about them than about prefetching.
constexpr double many_tunnels = 0.1;

/// Warnings about files. One that holds for many files is given once.
class FileWarnings {
 public:
  void add(const std::string& name, std::string_view text) {
    const auto known = std::ranges::find(warnings_, text, &Warning::text);
    if (known == warnings_.end()) {
      warnings_.push_back({std::string(text), name});
    } else {
      ++known->others;
    }
  }

  void append_to(std::vector<std::string>& lines) const {
    for (const auto& [text, name, others] : warnings_) {
      lines.push_back(
          fmt::format("{}{}: {}", name, others == 0 ? "" : fmt::format(" and {} more", others), text));
    }
  }

 private:
  struct Warning {
    std::string text;
    std::string name;
    std::size_t others = 0;
  };
  std::vector<Warning> warnings_;
};

/// Tells a last line that was cut off from one that only lacks its ending, as far as that can be told.
class LastLineCheck {
 public:
  SkipReason judge(const LogRecord& record, SkipReason reason, Remarks& remarks) {
    if (record.ended) {
      if (reason) return reason;
      any_read_ = true;
      all_combined_ = all_combined_ && record.text.ends_with('"') && contains(record.text, R"(" ")");
      return std::nullopt;
    }
    if (reason) return is_damage(*reason) && any_read_ ? cut_off_line : reason;
    if (record.text.ends_with('"') || record.text.ends_with('}')) return std::nullopt;
    if (any_read_ && all_combined_) return cut_off_line;
    remarks.assume("the last line has no ending, and is taken for whole");
    return std::nullopt;
  }

 private:
  bool any_read_ = false;
  /// Whether each line so far ends in quoted fields, as in the Combined format.
  bool all_combined_ = true;
};

void read_entries(LogText& text, const LogFormat& format, ParseContext& context, TraceBuilder& builder) {
  EntryReader reader(text, format, context);
  text.forget_beginning();
  LastLineCheck last_line;
  std::uint64_t readable = 0;
  std::uint64_t unreadable = 0;
  std::string first_unreadable;
  auto& assumptions = context.remarks.assumptions;
  std::size_t earlier_assumptions = 0;
  bool had_fields = false;
  while (reader.next()) {
    const auto& record = reader.record();
    if (reader.reason() == refused_line)
      throw InputError("{}: {}", text.place(record.line), context.remarks.complaint);
    auto reason = last_line.judge(record, reader.reason(), context.remarks);
    if (!reason) reason = builder.add(reader.entry(), record);
    const bool is_filtered = reason && is_filtered_out(*reason);
    if (is_filtered) {
      // The result has to be that of a log without this line, in its warnings too.
      assumptions.resize(earlier_assumptions);
      if (!had_fields) context.fields_used.clear();
    }
    earlier_assumptions = assumptions.size();
    had_fields = !context.fields_used.empty();
    if (!reason || is_filtered || reason == not_a_request || reason == no_answer ||
        reason == cdns_own_request || reason == same_request) {
      ++readable;
    } else if (is_damage(*reason) && unreadable++ == 0) {
      first_unreadable = fmt::format("{}: {}: {}", text.place(record.line), *reason, in_quotes(record.text));
    }
    if (reason) builder.skip(*reason, record);
  }
  if (unreadable > readable) {
    throw InputError(
        "{}; the log is mostly unreadable as {} ({} of {} lines); remove those lines, or say what they "
        "hold with --format, --log-format or --field",
        first_unreadable, format.description, with_commas(unreadable), with_commas(unreadable + readable));
  }
}

/// Returns why a file from a folder is left out, or the empty string if it is read.
std::string read_log(const LogFile& file, std::size_t number, const ReadSettings& settings,
                     TraceBuilder& builder, FileWarnings& warnings, Progress& progress) {
  LogText text(file.path, &progress);
  const auto [format, inferred, inference, context, failure] =
      detect_format(text, settings.formats, settings.parse, number);
  if (!failure.empty() && !file.found) throw InputError("{}", failure);
  if (!failure.empty()) return failure;

  if (format == nullptr) {
    Remarks none;
    builder.begin_source(file.path, "", none);
    const auto lines = read_lines(text);
    for (LogRecord record; lines->next(record);) builder.skip(blank_line, record);
    builder.end_source();
    return "";
  }
  context->remarks = {};
  context->fields_used.clear();
  builder.begin_source(file.path, format->name, context->remarks);
  read_entries(text, *format, *context, builder);
  builder.end_source().fields = context->fields_used;
  if (!inference.empty()) warnings.add(text.name(), inference);
  for (const auto assumption : context->remarks.assumptions) warnings.add(text.name(), assumption);
  return "";
}

std::string describe_skipped(const Trace& trace, bool with_routine) {
  std::vector<std::string> reasons;
  for (const auto& skipped : trace.skipped) {
    if (!with_routine && (skipped.reason == header_line || skipped.reason == blank_line)) continue;
    reasons.push_back(fmt::format("{} ({}, first at {})", skipped.reason, with_commas(skipped.count),
                                  skipped.example_place));
  }
  return join(reasons, ", ");
}

/// A name that was mistyped would leave its role to a guess.
void check_fields_were_found(const Trace& trace, const ReadSettings& settings) {
  std::string wanted;
  std::string used;
  for (const auto& choice : settings.parse.fields) {
    field_key(choice.name, wanted);
    const bool found = std::ranges::any_of(trace.sources, [&](const LogSource& source) {
      return std::ranges::any_of(source.fields, [&](const auto& field) {
        field_key(field.second, used);
        return used == wanted;
      });
    });
    if (!found)
      throw InputError("{}: the log has no field named {}", settings.fields_place, in_quotes(choice.name));
  }
}

void warn_about_trace(Trace& trace) {
  if (!describe_skipped(trace, false).empty()) {
    trace.warnings.push_back(fmt::format("{} of {} lines were skipped: {}",
                                         with_commas(trace.skipped_count()), with_commas(trace.lines),
                                         describe_skipped(trace, true)));
  }
  const auto connect = trace.methods.find("CONNECT");
  if (!connect) return;
  const double share = static_cast<double>(std::ranges::count(trace.requests, *connect, &Request::method)) /
                       static_cast<double>(trace.requests.size());
  if (share >= many_tunnels) {
    trace.warnings.push_back(
        fmt::format("{:.0f}% of the requests are CONNECT tunnels, in which a proxy can neither "
                    "cache nor prefetch",
                    100 * share));
  }
}

/// Gives nothing if the files have to be read again, with what `filter` has learned from them.
std::optional<Trace> read_files(const std::vector<std::string>& paths, const ReadSettings& settings,
                                RequestFilter& filter, const MemoryBudget& memory) {
  std::vector<std::string> warnings;
  FileWarnings file_warnings;
  std::vector<std::string> left_out;
  std::size_t number = 0;
  const auto files = list_log_files(paths, warnings);
  std::uint64_t bytes = 0;
  for (const auto& file : files) bytes += file.size;
  Progress progress("Reading the log", bytes);
  TraceBuilder builder(settings, filter, memory, progress);
  for (const auto& file : files) {
    const auto why = read_log(file, ++number, settings, builder, file_warnings, progress);
    if (!why.empty()) left_out.push_back(why);
  }
  // What a bot asked for before it gave itself away has left its mark on how the other lines are read.
  if (!filter.found_bots.empty() && filter.known_bots.empty() &&
      std::ranges::all_of(files, can_be_read_again, &LogFile::path)) {
    filter.known_bots = filter.found_bots;
    return std::nullopt;
  }

  auto trace = std::move(builder).finish();
  if (trace.requests.empty()) {
    if (!left_out.empty()) throw InputError("{}", left_out.front());
    const auto reasons = describe_skipped(trace, true);
    throw InputError("{}: no requests; {}", printable(join(paths, ", ")),
                     reasons.empty() ? "the log is empty" : "every line was skipped: " + reasons);
  }
  check_fields_were_found(trace, settings);
  trace.warnings.insert(trace.warnings.begin(), warnings.begin(), warnings.end());
  for (const auto& why : left_out) trace.warnings.push_back("a file is left out: " + why);
  file_warnings.append_to(trace.warnings);
  std::ranges::move(filter.unused_patterns(), std::back_inserter(trace.warnings));
  warn_about_trace(trace);
  std::ranges::move(trace.role_rules.unused(trace.urls), std::back_inserter(trace.warnings));
  trace.relay = find_relay(trace, settings.client_key);
  if (trace.relay) trace.warnings.insert(trace.warnings.begin(), relay_warning(*trace.relay));
  return trace;
}

}  // namespace

Trace read_logs(const std::vector<std::string>& paths, const ReadSettings& settings,
                const MemoryBudget& memory) {
  prefer_huge_pages();
  try {
    const auto read = [&] {
      auto filter = settings.filter;
      auto trace = read_files(paths, settings, filter, memory);
      if (!trace) trace = read_files(paths, settings, filter, memory);
      return std::move(*trace);
    };
    if (!settings.cache || settings.keeps_referrers) return read();
    auto trace = settings.cache->trace_of(paths, memory, read);
    trace.role_rules = settings.role_rules;
    return trace;
  } catch (const std::bad_alloc&) {
    throw InputError("{}: the log does not fit in memory; read a part of it, or use --sample-clients",
                     printable(join(paths, ", ")));
  }
}

}  // namespace prefetchlab::trace
