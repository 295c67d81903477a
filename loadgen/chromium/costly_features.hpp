#pragma once

#include <string_view>

namespace prefetchlab::loadgen {

/// With these, each new window of Chromium takes the processor for over a second. CMakeLists.txt defines it
/// from costly_features.txt, which the real site's visitors read too.
extern const std::string_view costly_features;

}  // namespace prefetchlab::loadgen
