#pragma once

#include "advice/verify/site_client.hpp"
#include "advice/verify/verification.hpp"
#include "base/files.hpp"

namespace prefetchlab::advice {

/// Checks a site against a folder of files to deploy, or against the advice's directory that holds one.
/// If nothing is installed and the folder has no record of the site's headers, it makes one. With
/// `only_records`, it always makes one, and checks nothing.
Verification verify_site(SiteClient& client, Path folder, bool only_records);

}  // namespace prefetchlab::advice
