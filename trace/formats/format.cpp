#include "trace/formats/format.hpp"

#include <algorithm>
#include <array>

#include "trace/formats/parser.hpp"

namespace prefetchlab::trace {
namespace {

template <ParseFunction parse_line>
std::unique_ptr<LogParser> make_stateless_parser(ParseContext& context) {
  struct Parser : LogParser {
    explicit Parser(ParseContext& given) : file(given) {}
    SkipReason parse(std::string_view line, LogEntry& entry) override {
      return parse_line(line, entry, file);
    }
    ParseContext& file;
  };
  return std::make_unique<Parser>(context);
}

}  // namespace

bool is_damage(std::string_view reason) {
  static constexpr std::array harmless{blank_line,   header_line,        title_line,       other_message,
                                       cut_off_line, from_browser_cache, cdns_own_request, not_a_request,
                                       no_answer,    same_request};
  return std::ranges::count(harmless, reason) == 0;
}

std::span<const LogFormat> log_formats() {
  static constexpr auto formats = std::to_array<LogFormat>({
      {"clf", "Common or Combined Log Format", make_common_parser},
      {"squid", "Squid's native log", make_stateless_parser<parse_squid_line>},
      {"w3c", "W3C extended log", make_w3c_parser},
      {"alb", "AWS Application Load Balancer log", make_stateless_parser<parse_alb_line>},
      {"elb", "AWS Classic Load Balancer log", make_stateless_parser<parse_elb_line>},
      {"s3", "Amazon S3 access log", make_stateless_parser<parse_s3_line>},
      {"haproxy", "HAProxy's HTTP log", make_stateless_parser<parse_haproxy_line>},
      {"envoy", "Envoy's or Istio's text log", make_stateless_parser<parse_envoy_line>},
      {"heroku", "Heroku's router log", make_heroku_parser, true},
      {"cloudfront", "CloudFront's real-time log", make_cloudfront_parser},
      {"akamai", "Akamai's DataStream 2, in its structured form", make_akamai_parser},
      {"har", "HTTP Archive", make_har_parser},
      {"json", "JSON lines", make_json_parser},
      {"csv", "CSV or TSV with a header", make_csv_parser},
      {"worldcup98", "the 1998 World Cup's binary log", make_stateless_parser<parse_world_cup_line>, false,
       true},
      {"oracle-general", "libCacheSim's oracleGeneral", make_oracle_general_parser, false, true},
      {"wikimedia", "Wikimedia's cache trace", make_wikimedia_parser, false, true},
      {"webcachesim", "the cache trace of webcachesim and LRB", make_webcachesim_parser, false, true},
      {"twitter", "Twitter's cache trace", make_twitter_parser, false, true},
  });
  return formats;
}

const LogFormat& inferred_log_format() {
  static constexpr LogFormat format{"inferred", "fields that are told by their shapes", make_split_parser};
  return format;
}

const LogFormat& custom_log_format() {
  static constexpr LogFormat format{"custom", "the format of --log-format", make_custom_parser};
  return format;
}

}  // namespace prefetchlab::trace
