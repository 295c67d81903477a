#pragma once

#include <optional>
#include <string>

#include "base/files.hpp"

namespace prefetchlab::site {

/// The folder from which a site's server takes its static files.
class SiteRoot {
 public:
  /// An InputError if that is no folder.
  explicit SiteRoot(const Path& folder);

  /// The regular file that an absolute URL names, unless it is a program such as a PHP script. Neither the
  /// URL nor a symbolic link leads out of the folder.
  std::optional<Path> find(std::string_view url) const;
  /// Its bytes, unless it is far larger than the objects of pages are.
  std::optional<std::string> read(std::string_view url) const;

 private:
  Path folder_;
};

}  // namespace prefetchlab::site
