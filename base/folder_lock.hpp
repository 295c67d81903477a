#pragma once

#include <fcntl.h>
#include <sys/file.h>

#include "base/descriptor.hpp"
#include "base/files.hpp"

namespace prefetchlab::inline base {

/// Keeps other processes from locking a folder while the result lasts. If one has, that is an InputError
/// which says that it is `taken`.
inline Descriptor lock_folder(const Path& folder, std::string_view taken) {
  Descriptor lock("open " + folder.string(), ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw InputError("{}: {}", folder.string(), taken);
  return lock;
}

}  // namespace prefetchlab::inline base
