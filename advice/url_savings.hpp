#pragma once

#include "advice/page_views.hpp"

namespace prefetchlab::advice {

/// Shares out what each page view gains among the requests that the change has touched in it, by the bytes
/// and the waits for the server that each has lost. A view in which it has touched none credits its document.
std::vector<UrlSaving> savings_by_url(const PageViews& before, const PageViews& after);

}  // namespace prefetchlab::advice
