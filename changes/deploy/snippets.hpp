#pragma once

#include "changes/deploy/deployment.hpp"

namespace prefetchlab::changes {

/// A manifest's texts as a server's configuration may hold them. Each pattern is a regular expression that
/// PCRE and RE2 read alike, and has no quote, space, brace, `#` or `%`.
struct SnippetPlan {
  explicit SnippetPlan(const Manifest& manifest);

  struct Page {
    /// Patterns without anchors, for the host without its port and for the path with its query.
    std::string host, target;
    /// As in the manifest, where it has only plain characters.
    std::string rule;
  };

  /// No server can replace every match of a pattern. One pass removes one run of tracking parameters.
  static constexpr int tracking_passes = 3;

  bool hints_early;
  bool holds_out;
  /// On the server: the deployed folder, and what is served under `public_path`.
  std::string folder, public_folder;
  std::vector<Page> pages;
  /// Matches any URL. Its three groups together are the URL without its first run of tracking parameters.
  std::string without_tracking;
  /// Its group is the first address in a list, like X-Forwarded-For followed by the connection's address.
  std::string first_address;
  /// Patterns for the Cookie header of a signed-in visitor, and for the address of one that is held out.
  std::string signed_in, held_out;
};

/// Matches just this text.
std::string pattern_of(std::string_view text);
/// As a SnippetPlan has it.
std::string without_tracking_pattern();
/// Maps from $request_uri to the same without tracking parameters. That is in `variable` with the number of
/// passes after its name.
std::string nginx_untracking_maps(std::string_view variable);

// Each is in its server's own file.
Files nginx_snippets(const SnippetPlan& plan);
Files apache_snippets(const SnippetPlan& plan);
Files caddy_snippets(const SnippetPlan& plan);

}  // namespace prefetchlab::changes
