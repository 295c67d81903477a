#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"
#include "base/wildcard.hpp"
#include "trace/fields/addresses.hpp"
#include "trace/formats/format.hpp"

namespace prefetchlab::trace {

inline constexpr std::string_view excluded_bot = "a bot (--exclude-bots)";

/// Hosts or clients: a name in any case, with wildcards as in a shell, or a block of addresses.
struct NamePattern {
  /// `own_place` is where the user gave it.
  NamePattern(std::string own_place, std::string own_text);
  bool matches(std::string_view name) const;

  std::string place;
  std::string text;
  std::optional<IpNetwork> network = IpNetwork::parse(text);
  Wildcard wildcard{lower_case(text), "*?["};
  bool used = false;
};

/// The user's choice of sites, clients and times.
struct RequestFilter {
  std::vector<NamePattern> only_sites, excluded_sites, only_clients, excluded_clients;
  bool excludes_bots = false;
  double sample = 1;
  /// A request is kept if it begins at `since` or later, and before `until`.
  TraceTime since = TraceTime::min();
  TraceTime until = TraceTime::max();
  /// The clients that note_bot() has found, and those that an earlier reading of the log found.
  std::set<std::string, std::less<>> found_bots, known_bots;

  /// Why the request is left out. `client` and `url` are as a trace keeps them, and `sender` is the client
  /// without what tells its browsers apart.
  SkipReason judge(const LogEntry& entry, std::string_view client, std::string_view sender,
                   std::string_view url);
  /// Returns whether a request without an agent gives its client away as a bot that is to be left out.
  bool note_bot(std::string_view client, std::string_view url, std::string_view agent);
  /// A warning for each pattern that has matched nothing.
  std::vector<std::string> unused_patterns() const;
};

/// Whether a line is skipped because the user has chosen to leave it out.
bool is_filtered_out(std::string_view reason);

/// Whether a User-Agent header is that of a crawler, a monitor or a script.
bool is_bot_agent(std::string_view agent);

}  // namespace prefetchlab::trace
