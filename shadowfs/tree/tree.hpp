#pragma once

#include <absl/container/flat_hash_set.h>

#include <functional>
#include <string>

#include "base/files.hpp"
#include "site/catalogue.hpp"

namespace prefetchlab::shadowfs {

/// Who reads a tree, which decides what it holds.
enum class TreeUse {
  /// nginx on its own: the last version of each object that a GET gives with status 200.
  alone,
  /// nginx as a lab's origin: every version of each cacheable object.
  lab
};

/// A catalogue as files: under `sites/` a symbolic link for each object, and under `files/` the bodies
/// that they share.
///
///     files/SIZE                    the body of all objects of that size
///     sites/a.test/docs/1.html      http://a.test/docs/1.html
///     sites/a.test/docs/#           /docs/
///     sites/a.test/docs#            /docs, if that is also a folder
///     sites/a.test/cart#no-store    an uncacheable object
///     sites/a.test/#hashed/DIGITS   a path that cannot be a file's name
///     default-site                  the only site of a log, which answers to any name
class Tree {
 public:
  /// Plans the tree and writes nothing. The catalogue has to outlive it.
  Tree(const site::Catalogue& catalogue, TreeUse use);

  std::uint64_t links() const { return links_; }
  std::uint64_t files() const { return files_.size(); }
  std::uint64_t file_bytes() const;

  /// Throws an InputError unless the file system of `folder`, which need not exist yet, has the space and
  /// the inodes for the tree and for `other_bytes` more.
  void check_room(const Path& folder, std::uint64_t other_bytes = 0) const;
  /// `folder` exists and holds no tree.
  void write(const Path& folder) const;

 private:
  /// Visits each link's path below `sites/`, and the version whose file it leads to.
  void for_each_link(const std::function<void(const std::string&, cache::Version)>& visit) const;
  bool holds(const site::Catalogue::Object& object) const;

  const site::Catalogue& catalogue_;
  TreeUse use_;
  /// Below `sites/`.
  absl::flat_hash_set<std::string> folders_;
  /// The number and the size of a version.
  absl::flat_hash_set<std::pair<std::uint32_t, std::uint64_t>> files_;
  std::uint64_t links_ = 0;
  /// Links too long for their inode, each of which takes a block.
  std::uint64_t long_links_ = 0;
  std::uint64_t name_bytes_ = 0;
};

}  // namespace prefetchlab::shadowfs
