#pragma once

#include "advice/verify/header_record.hpp"
#include "advice/verify/verification.hpp"
#include "changes/deploy/manifest.hpp"
#include "changes/deploy/plan_manifest.hpp"

namespace prefetchlab::advice {

/// The first answers of a site, which every check starts from.
struct SiteSample {
  struct Page {
    Answer answer;
    /// Null if the manifest gives it no rule.
    const changes::Manifest::Page* ruled = nullptr;
  };

  const SiteClient& client;
  const changes::Manifest& manifest;
  /// The deployed folder on this machine.
  Path folder;
  /// The first is the page that the user named.
  std::vector<Page> pages;
  /// Two answers to the beacon, for different queries.
  Answer beacon, beacon_again;
  /// What a request needs so that the server does not hold it out.
  SiteClient::Extras as_visitor;
  /// Set if the server holds this machine out whatever it sends.
  bool is_held_out = false;

  /// Whether an answer has that page's rule.
  bool has_rule(const Answer& answer, const changes::Manifest::Page& page) const;
};

inline constexpr auto advise_again = "Run advise again, and install its new files.";

/// The address that the server took for the visitor's, if an answer to the beacon tells.
std::string address_seen_in(const Answer& beacon);
/// A list for a sentence, like "/a, /b and /c".
std::string listed(const std::vector<std::string>& items);

// Each adds its findings, and may send a few more requests.
void check_headers(const SiteSample& site, const std::optional<HeaderRecord>& before, Verification& found);
void check_protocol(const SiteSample& site, Verification& found);
void check_rules(const SiteSample& site, Verification& found);
void check_beacon(const SiteSample& site, Verification& found);
/// It leaves out a step that sends rules.
void check_steps(const SiteSample& site, const changes::PlanManifest& plan, Verification& found);

}  // namespace prefetchlab::advice
