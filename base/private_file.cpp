#include "base/private_file.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <cerrno>
#include <cstring>
#include <optional>
#include <tuple>

#include "base/descriptor.hpp"
#include "base/messages.hpp"

namespace prefetchlab::inline base {
namespace {

constexpr mode_t for_owner_alone = 0600;

Path folder_of(const Path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

/// Where a chain of symbolic links ends, whether or not a file is there. It gives nothing for a link in
/// /proc, which stands for an open descriptor and not for a name.
std::optional<Path> end_of_links(Path path) {
  for (std::error_code ignored; is_symlink(path, ignored); path = folder_of(path) / read_symlink(path)) {
    struct statfs system{};
    if (::statfs(folder_of(path).c_str(), &system) == 0 && system.f_type == PROC_SUPER_MAGIC)
      return std::nullopt;
  }
  return path;
}

void write_whole(const Descriptor& file, const Path& name, std::string_view bytes) {
  while (!bytes.empty())
    bytes.remove_prefix(checked("write " + name.string(), ::write(file.get(), bytes.data(), bytes.size())));
}

void write_in_place(const Path& path, std::string_view bytes, bool is_plain_file) {
  const Descriptor file("create " + path.string(), ::open(path.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC));
  // This fails for another user's file, whose mode is then that user's choice.
  if (is_plain_file) ::fchmod(file.get(), for_owner_alone);
  write_whole(file, path, bytes);
}

/// A new file beside the one that it is to replace. It is removed again unless it has done so.
class Replacement {
 public:
  explicit Replacement(Path target) : target_(std::move(target)) {
    constexpr std::size_t longest_stem = 200;
    const auto prefix = "." + target_.filename().string().substr(0, longest_stem) + ".saving-";
    remove_leftovers(prefix);
    name_ = folder_of(target_) / (prefix + "XXXXXX");
  }
  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;
  ~Replacement() {
    if (exists_) ::unlink(name_.c_str());
  }

  /// Returns 0, or the errno with which the folder has refused the new file or the exchange. `old` is of the
  /// target, if that exists.
  int take_place(std::string_view bytes, const struct stat* old) {
    // It has a name that was free, and is its owner's alone from the start.
    const int fd = ::mkostemp(name_.data(), O_CLOEXEC);
    if (fd < 0) return errno;
    exists_ = true;
    const Descriptor file("create", fd);
    // When root replaces a service's file, the service can still read it. Nobody else may give a file away.
    if (old != nullptr) std::ignore = ::fchown(fd, old->st_uid, old->st_gid);
    write_whole(file, target_, bytes);
    checked("write " + target_.string(), ::fsync(fd));
    if (::rename(name_.c_str(), target_.c_str()) != 0) return errno;
    exists_ = false;
    return 0;
  }

 private:
  /// A process that is killed leaves its new file behind. One that is still writing gets an error.
  void remove_leftovers(const std::string& prefix) const {
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder_of(target_), ignored)) {
      if (entry.path().filename().string().starts_with(prefix)) ::unlink(entry.path().c_str());
    }
  }

  Path target_;
  std::string name_;
  bool exists_ = false;
};

}  // namespace

void replace_private_file(const Path& path, std::string_view bytes) {
  // The kernel follows the links first, and refuses a loop, or another user's link in a shared folder.
  struct stat old{};
  const bool exists = ::stat(path.c_str(), &old) == 0;
  if (!exists && errno != ENOENT) throw_errno("create " + path.string());
  const auto target = end_of_links(path);
  if (!target || (exists && !S_ISREG(old.st_mode))) return write_in_place(path, bytes, S_ISREG(old.st_mode));

  const int refusal = Replacement(*target).take_place(bytes, exists ? &old : nullptr);
  if (refusal == 0) return;
  const bool is_fixed = refusal == EACCES || refusal == EPERM || refusal == EROFS || refusal == EBUSY;
  if (!exists || !is_fixed) throw Error("create {}: {}", path.string(), std::strerror(refusal));
  write_in_place(path, bytes, true);
  warn(fmt::format(
      "{} cannot be replaced ({}), so it was overwritten, and a crash at such a moment would damage it; "
      "keep it in a folder that may be written to",
      path.string(), std::strerror(refusal)));
}

}  // namespace prefetchlab::inline base
