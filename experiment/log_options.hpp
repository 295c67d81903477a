#pragma once

#include "cache/freshness.hpp"
#include "experiment/options.hpp"
#include "site/cache_rules.hpp"
#include "trace/read_settings.hpp"

namespace prefetchlab::experiment {

/// Every command that takes a log has these options.
OptionTable read_options();
trace::ReadSettings read_settings(const Options& options);
/// One indented line for each format, for --help.
std::string describe_log_formats();

/// Every command that has to know what is cacheable has these.
OptionTable shadow_options();
/// Every command that prefetches from a real site, or says what to, has these too.
OptionTable safety_options();
site::CacheRules cache_rules(const Options& given);

/// Reads `log` or a duration.
cache::Freshness parse_freshness(std::string_view text, Duration least);
Option server_time_option();

}  // namespace prefetchlab::experiment
