#pragma once

#include "advice/verify/site_client.hpp"
#include "advice/verify/verification.hpp"
#include "base/files.hpp"

namespace prefetchlab::advice {

enum class Scope {
  /// Records the site's headers, and checks nothing.
  record,
  /// Checks the rules for prefetching. Where those are not wanted, it checks the plan.
  rules,
  plan
};

/// Checks a site against a folder of files to deploy, or against the advice's directory that holds one.
/// If no rules are installed and the folder has no record of the site's headers, it makes one.
Verification verify_site(SiteClient& client, Path folder, Scope scope);

}  // namespace prefetchlab::advice
