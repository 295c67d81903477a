#include <fmt/format.h>

#include <array>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "trace/fields/words.hpp"
#include "trace/formats/parser.hpp"
#include "trace/input/binary_records.hpp"

namespace prefetchlab::trace {
namespace {

/// What a trace of a cache has in common: objects with numbers or keys in place of URLs, and no pages.
class CacheTraceParser : public LogParser {
 public:
  explicit CacheTraceParser(ParseContext& context) : context_(context) {}

 protected:
  /// `client` is empty if the trace has none.
  SkipReason take_request(std::string_view time, std::string_view object, std::optional<std::uint64_t> size,
                          std::string_view client, LogEntry& entry) {
    const auto seconds = to_number<std::uint32_t>(time);
    if (!seconds) return bad_time;
    if (!size) return "bad size";
    context_.set_time(entry, {TraceTime(*seconds * 1s), false}, TimeMeaning::start);
    target_ = "/";
    for (const char c : object)
      target_ += is_digit(c) || is_letter(c) || c == '-'
                     ? std::string(1, c)
                     : fmt::format("_{:02x}", static_cast<std::uint8_t>(c));
    // As one client, the requests would all queue for that client's six connections.
    constexpr std::uint64_t made_up_clients = 1000;
    client_ = client.empty() ? fmt::format("objects-{}", stable_hash(object) % made_up_clients)
                             : fmt::format("client-{}", client);
    context_.remarks.assume(client.empty()
                                ? "a cache trace has no pages and no clients. Hit rates, traffic and the "
                                  "latency of requests hold, and "
                                  "figures for pages are empty. Objects are dealt out among made-up clients, "
                                  "so predictors that learn "
                                  "from a client's sequence mean nothing here, and neither do browser caches"
                                : "a cache trace has no pages, and its clients are servers. Hit rates, "
                                  "traffic and the latency of "
                                  "requests hold, and figures for pages are empty");
    entry.client = client_;
    entry.method = "GET";
    entry.target = target_;
    entry.content_type = "application/octet-stream";
    entry.status = 200;
    entry.bytes = *size;
    entry.size_meaning = SizeMeaning::body;
    return std::nullopt;
  }

  ParseContext& context_;

 private:
  std::string target_, client_;
};

bool is_whole_number(std::string_view text) { return all_digits(text.substr(text.starts_with('-') ? 1 : 0)); }

/// time id size, and in LRB's traces further numbers. A record of oracleGeneral comes as that behind its tag.
class NumbersParser final : public CacheTraceParser {
 public:
  NumbersParser(ParseContext& context, std::string_view tag) : CacheTraceParser(context), tag_(tag) {}

  SkipReason parse(std::string_view line, LogEntry& entry) override {
    const auto next = [&] {
      take_while(line, [](char c) { return c == ' ' || c == '\t'; });
      return take_while(line, [](char c) { return c != ' ' && c != '\t'; });
    };
    if (!tag_.empty() && next() != tag_) return wrong_shape;
    const std::array fields{next(), next(), next()};
    if (!std::ranges::all_of(fields, is_whole_number)) return wrong_shape;
    for (auto more = next(); !more.empty(); more = next()) {
      if (!is_whole_number(more)) return wrong_shape;
    }
    return take_request(fields[0], fields[1], to_number<std::uint64_t>(fields[2]), "", entry);
  }

 private:
  std::string_view tag_;
};

/// relative_unix, a hash of the URL, for images their type, response_size and time_firstbyte, between tabs.
class WikimediaParser final : public CacheTraceParser {
 public:
  using CacheTraceParser::CacheTraceParser;

  SkipReason parse(std::string_view line, LogEntry& entry) override {
    if (line.starts_with("relative_unix\thashed_")) return header_line;
    const auto fields = split(line, '\t');
    if (fields.size() < 4 || fields.size() > 5 || !all_digits(fields[0]) || !is_whole_number(fields[1]) ||
        (fields.size() == 5 && all_digits(fields[2])) || !contains(fields.back(), ".") ||
        !to_number<double>(fields.back()))
      return wrong_shape;
    return take_request(fields[0], fields[1], to_number<std::uint64_t>(fields[fields.size() - 2]), "", entry);
  }
};

/// time,key,key size,value size,client,operation,TTL. A key may hold commas.
class TwitterParser final : public CacheTraceParser {
 public:
  using CacheTraceParser::CacheTraceParser;

  SkipReason parse(std::string_view line, LogEntry& entry) override {
    const auto fields = split(line, ',');
    if (fields.size() < 7) return wrong_shape;
    const auto last = std::span(fields).last<5>();
    const auto key_size = to_number<std::uint32_t>(last[0]), value_size = to_number<std::uint32_t>(last[1]);
    if (!all_digits(fields[0]) || !all_digits(last[4]) ||
        !is_among(last[3], "get gets set add replace cas append prepend delete incr decr"))
      return wrong_shape;
    if (!key_size || !value_size) return "bad size";
    if (!last[3].starts_with("get") || *value_size == 0) {
      context_.remarks.assume(
          "only reads that found a value are replayed, since a web cache has no writes; --ttl stands for the "
          "trace's TTLs");
      return other_message;
    }
    return take_request(fields[0], {fields[1].begin(), fields[fields.size() - 6].end()},
                        std::uint64_t{*key_size} + *value_size, last[2], entry);
  }
};

}  // namespace

std::unique_ptr<LogParser> make_webcachesim_parser(ParseContext& context) {
  return std::make_unique<NumbersParser>(context, "");
}

std::unique_ptr<LogParser> make_oracle_general_parser(ParseContext& context) {
  return std::make_unique<NumbersParser>(context, oracle_general_tag);
}

std::unique_ptr<LogParser> make_wikimedia_parser(ParseContext& context) {
  return std::make_unique<WikimediaParser>(context);
}

std::unique_ptr<LogParser> make_twitter_parser(ParseContext& context) {
  return std::make_unique<TwitterParser>(context);
}

}  // namespace prefetchlab::trace
