#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"

namespace prefetchlab::changes {

inline constexpr auto manifest_file = "manifest.json";

/// What a folder of files to deploy makes a site do. The snippets are made from it, and `verify` checks the
/// site against it.
struct Manifest {
  struct Page {
    /// Without a port; empty if the log names no site.
    std::string host;
    /// The path and the query as a browser sends them, without tracking parameters.
    std::string target;
    /// For Speculation Rules, the name of its file in public/rules/, without `.json`. For Early Hints, the
    /// value of its Link header.
    std::string rule;
    /// What the rule names.
    std::vector<std::string> urls;
  };

  bool hints_early = false;
  /// Where the folder will be on the server.
  std::string install_dir;
  std::vector<std::string> login_cookies;
  /// The tenths of the visitors that get no rules.
  unsigned holdout = 0;
  /// Whether the advice is also to turn on HTTP/2.
  bool advises_http2 = false;
  /// The most viewed is first.
  std::vector<Page> pages;
  /// Whether it was recovered from a folder of a release that wrote no manifest.
  bool is_recovered = false;
  /// For document rules, the name of the one rule that every answer has. `pages` are then only examples.
  std::string rule_of_all;

  std::string text() const;
  /// An InputError if the folder holds no site's files, or if they are damaged.
  static Manifest read(const Path& folder);
};

}  // namespace prefetchlab::changes
