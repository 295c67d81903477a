#pragma once

#include <string_view>

#include "base/files.hpp"

namespace prefetchlab::inline base {

/// Writes a file that only its owner may read, and replaces any earlier one in one step: after a failure, a
/// kill or a loss of power, the path holds all of the old bytes or all of the new ones. A symbolic link is
/// followed and stays a link.
///
/// A pipe, a device or a descriptor like /dev/stdout is simply written to. So is, with a warning, a file that
/// may be written but not replaced, like one that is mounted into a container.
void replace_private_file(const Path& path, std::string_view bytes);

}  // namespace prefetchlab::inline base
