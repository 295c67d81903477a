#pragma once

#include <map>
#include <string>
#include <vector>

#include "browser/rule_texts.hpp"
#include "changes/deploy/manifest.hpp"
#include "experiment/options.hpp"
#include "experiment/rule_learning.hpp"

namespace prefetchlab::changes {

/// Where a site serves the rules and the beacon.
inline constexpr std::string_view public_path = "/prefetchlab/";
/// What the beacon asks for.
inline constexpr std::string_view beacon_file = browser::beacon_path.substr(public_path.size());
inline constexpr std::string_view beacon_tag = "<script async src=/prefetchlab/beacon.js></script>";
/// A header of the answer to the beacon, for `verify`. It has a word that differs in each answer and, if
/// visitors are held out, the address that the server took for the visitor's.
inline constexpr std::string_view beacon_header = "Prefetchlab-Beacon";
/// In a tag, this attribute keeps it from ending a script that it stands in.
inline constexpr std::string_view beacon_guard = "data-guard=<!--<script/";
inline constexpr auto left_out_file = "left-out.csv";

/// Where a site serves the rule of that name.
inline std::string rule_path(std::string_view rule) {
  return fmt::format("{}rules/{}.json", public_path, rule);
}

/// Whether a character stands for itself in every server's configuration.
bool needs_no_quoting(char c);

/// By their names within a folder.
using Files = std::map<std::string, std::string>;

struct DeploySettings {
  /// Where the files will be on the server. It needs no quoting in any configuration.
  std::string folder;
  /// The tenths of the visitors that get no rules.
  unsigned holdout = 0;
  bool advises_http2 = false;

  DeploySettings within(std::string_view name) const {
    auto own = *this;
    own.folder.append("/").append(name);
    return own;
  }

  static experiment::OptionTable options();
  static DeploySettings parse(const experiment::Options& options);
};

/// All that a site needs in order to send these rules, and nothing but these.
Files deployment_files(const experiment::LearnedRules& learned, const StringTable& urls,
                       const std::vector<std::string>& login_cookies, const DeploySettings& settings);

/// Those with which a site sends only the beacon.
Files beacon_files(const DeploySettings& settings);

/// For an agent that `command` starts beside the user's proxy.
Files agent_files(const std::string& command, const DeploySettings& settings);

}  // namespace prefetchlab::changes
