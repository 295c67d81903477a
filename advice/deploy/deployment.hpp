#pragma once

#include <map>
#include <string>
#include <vector>

#include "cache/page_rules.hpp"
#include "experiment/options.hpp"

namespace prefetchlab::advice {

/// Where a site serves the rules and the beacon.
inline constexpr std::string_view public_path = "/prefetchlab/";
/// What the beacon asks for.
inline constexpr std::string_view beacon_file = "seen.json";

/// By their names within a folder.
using Files = std::map<std::string, std::string>;

struct DeploySettings {
  /// Where the files will be on the server. It needs no quoting in any configuration.
  std::string folder;
  /// The tenths of the visitors that get no rules.
  unsigned holdout = 0;

  static experiment::OptionTable options();
  static DeploySettings parse(const experiment::Options& options);
};

/// All that a site needs in order to send these rules, and nothing but these.
Files deployment_files(const cache::PageRules& rules, const StringTable& urls,
                       const std::vector<std::string>& login_cookies, const DeploySettings& settings);

/// For an agent that `command` starts beside the user's proxy.
Files agent_files(const std::string& command, const DeploySettings& settings);

}  // namespace prefetchlab::advice
