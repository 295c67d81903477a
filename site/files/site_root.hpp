#pragma once

#include <absl/functional/function_ref.h>

#include <map>
#include <mutex>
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

  /// What `encode` makes of a file. Encoding is slow, so each answer is kept under its URL and `way`.
  struct Encoded {
    std::uint64_t before = 0;
    std::optional<std::uint64_t> after;
  };
  Encoded encoded(std::string_view url, std::uint64_t way,
                  absl::FunctionRef<std::optional<std::uint64_t>(const std::string&)> encode) const;

 private:
  Path folder_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<std::string, std::uint64_t>, Encoded> encoded_;
};

}  // namespace prefetchlab::site
