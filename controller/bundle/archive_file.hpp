#pragma once

#include <map>

#include "base/files.hpp"

namespace prefetchlab::controller {

/// Writes a tar file under gzip, with each of `files` under its name. It holds nothing of their owner or
/// their times.
void write_archive(const Path& path, const std::map<std::string, Path>& files);

/// Unpacks one into a new folder. Anything in it but plain files below that folder is an InputError.
void unpack_archive(const Path& path, const Path& folder);

}  // namespace prefetchlab::controller
