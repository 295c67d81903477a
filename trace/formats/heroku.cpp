// time heroku[router]: at=info method=GET path="/" host=… fwd="client" dyno=web.1 service=18ms status=200 …
//
// The line has no time of its own. That is in the prefix, which a drain or a log service writes in its way.

#include <algorithm>
#include <string>

#include "base/text.hpp"
#include "trace/fields/named_fields.hpp"
#include "trace/fields/splitter.hpp"
#include "trace/fields/words.hpp"
#include "trace/fields/written_time.hpp"
#include "trace/formats/parser.hpp"

namespace prefetchlab::trace {
namespace {

class HerokuParser : public LogParser {
 public:
  explicit HerokuParser(ParseContext& context) : context_(context), fields_(context) {}

  SkipReason parse(std::string_view line, LogEntry& entry) override {
    const auto start = line.find("at=");
    if (start == std::string_view::npos || trim(line).starts_with('{') || !contains(line, " dyno=") ||
        !contains(line, " path=")) {
      return context_.seen_router && is_from_platform(line) ? other_message : wrong_shape;
    }
    fields_.clear();
    for (const auto& [name, text] : splitter_.split(line.substr(start), ' ')) {
      // An error's `code`, like H12, is no status.
      if (name == "code" || is_digit(name[0])) continue;
      if (const auto id = fields_.find(name)) fields_.set(*id, text);
    }
    const auto time = time_in(line.substr(0, start));
    if (time.empty() && context_.seen_router) return bad_time;
    if (time.empty()) {
      return context_.remarks.refuse(
          "Heroku's router has no time with a year before its message; export the log with whole times, as "
          "'heroku logs' writes them");
    }
    context_.seen_router = true;
    fields_.set(*fields_.find("timestamp"), time);
    return fields_.read(entry);
  }

  bool may_resemble_prefix() const override { return true; }

 private:
  /// The application's own output comes by the same channel, and may be an access log too.
  static bool is_from_platform(std::string_view line) {
    return contains(line, " app[") || contains(line, " heroku[") || contains(line, " host app ");
  }

  std::string_view time_in(std::string_view prefix) {
    prefix_ = prefix;
    std::ranges::replace(prefix_, '\t', ' ');
    for (const auto& value : splitter_.split(prefix_, ' ')) {
      if (contains(value.text, ":") && scan_time(value.text)) return value.text;
    }
    return "";
  }

  ParseContext& context_;
  NamedFields fields_;
  Splitter splitter_;
  std::string prefix_;
};

}  // namespace

std::unique_ptr<LogParser> make_heroku_parser(ParseContext& context) {
  return std::make_unique<HerokuParser>(context);
}

}  // namespace prefetchlab::trace
