#pragma once

#include <string>
#include <string_view>

namespace prefetchlab::inline base {

/// Lines that fit a terminal, with `lead` before the first and as many spaces before the others.
std::string wrapped(const std::string& lead, std::string_view text);

}  // namespace prefetchlab::inline base
