#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "trace/filters.hpp"
#include "trace/formats/parser.hpp"
#include "trace/reading_cache.hpp"
#include "trace/role_rules.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {

/// Which of a line's fields tells clients apart.
enum class ClientKey {
  /// The address, unless that is an internal one or a CDN's, and the line has a forwarded-for list.
  automatic,
  address,
  forwarded_for,
  user,
  /// The same as `automatic`, together with the User-Agent.
  browser
};

/// How logs are read and filtered.
struct ReadSettings {
  /// Those that a file may be in.
  std::span<const LogFormat> formats = log_formats();
  ParseSettings parse;
  /// Where the user named `parse.fields`.
  std::string fields_place;
  /// Unless it is unknown, this goes before what the format says.
  SizeMeaning size_meaning = SizeMeaning::unknown;
  ClientKey client_key = ClientKey::automatic;
  std::string default_site = "http://" + std::string(unnamed_site);
  std::uint64_t default_size = 10 << 10;
  RequestFilter filter;
  /// For the commands to act on, since some need the machines too.
  bool people_only = false;
  RoleRules role_rules;
  /// Whether the trace gets its `logged_referrers`.
  bool keeps_referrers = false;
  std::optional<ReadingCache> cache;
};

}  // namespace prefetchlab::trace
