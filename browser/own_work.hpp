#pragma once

namespace prefetchlab::browser {

// What a browser's own work takes, in steps. A step is the time from the arrival of one thing to the request
// for what that names. docs/pages.md says how these were measured.

/// From the click to the request for the document.
inline constexpr double steps_to_navigate = 0.5;
/// From the arrival of the scripts that block a page to the requests of its layout.
inline constexpr int steps_to_run_scripts = 3;
/// From when nothing blocks the first paint to that paint.
inline constexpr int steps_in_a_paint = 4;

}  // namespace prefetchlab::browser
