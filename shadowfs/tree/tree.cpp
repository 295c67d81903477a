#include "shadowfs/tree/tree.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <array>
#include <vector>

#include "base/descriptor.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "shadowfs/tree/names.hpp"
#include "wire/body.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::shadowfs {
namespace {

/// nginx gives all the objects that it lets a cache keep the same lifetime.
bool has_one_lifetime(const site::Catalogue::Object& object) {
  return object.cacheable && object.lifetime != cache::always_revalidated;
}

/// Of ext4, which has the least room among the usual file systems.
constexpr std::size_t longest_link_in_inode = 59;

std::string shared_file_name(cache::Version version) {
  return version.number == 0 ? fmt::format("files/{}", version.size)
                             : fmt::format("files/{}#{}", version.size, version.number);
}

/// Relative, so that the tree can be moved.
std::string link_target(std::string_view path, cache::Version version) {
  std::string target;
  for (auto levels = std::ranges::count(path, '/') + 1; levels > 0; --levels) target += "../";
  return target + shared_file_name(version);
}

/// nginx makes its validators from the file's size and time.
void write_shared_file(const Path& folder, cache::Version version) {
  const auto path = folder / shared_file_name(version);
  const wire::Body body("", version, wire::Bodies::shared);
  OutputFile file(path);
  for (std::uint64_t offset = 0; offset < version.size;) {
    const auto chunk = body.chunk(offset, version.size - offset);
    file.write(chunk);
    offset += chunk.size();
  }
  file.flush();
  const timespec time{.tv_sec = wire::modification_time(version.number).time_since_epoch().count()};
  const std::array times{time, time};
  checked("set the time of " + path.string(), ::utimensat(AT_FDCWD, path.c_str(), times.data(), 0));
}

}  // namespace

Tree::Tree(const site::Catalogue& catalogue, TreeUse use) : catalogue_(catalogue), use_(use) {
  for (UrlId url = 0; url < catalogue.urls.size(); ++url) {
    if (!holds(catalogue.objects[url])) continue;
    auto path = tree_path(catalogue.urls[url]);
    while (contains(path, "/")) {
      path.resize(path.rfind('/'));
      if (!folders_.insert(path).second) break;
    }
  }
  for_each_link([&](const std::string& path, cache::Version version) {
    files_.emplace(version.number, version.size);
    ++links_;
    long_links_ += link_target(path, version).size() > longest_link_in_inode ? 1 : 0;
    name_bytes_ += path.size() - path.rfind('/');
  });
}

bool Tree::holds(const site::Catalogue::Object& object) const {
  return use_ == TreeUse::lab ? has_one_lifetime(object) && !object.is_private : object.status == 200;
}

void Tree::for_each_link(const std::function<void(const std::string&, cache::Version)>& visit) const {
  for (UrlId url = 0; url < catalogue_.urls.size(); ++url) {
    const auto& object = catalogue_.objects[url];
    if (!holds(object)) continue;
    auto path = tree_path(catalogue_.urls[url]);
    if (use_ == TreeUse::lab && object.versions > 1) {
      for (std::uint32_t number = 0; number < object.versions; ++number) {
        visit(fmt::format("{}#{}", path, number), catalogue_.version(url, number));
      }
      continue;
    }
    if (!has_one_lifetime(object)) {
      path += "#no-store";
    } else if (path.ends_with('/') || folders_.contains(path)) {
      path += '#';
    }
    visit(path, {0, catalogue_.version(url, cache::Version::current).size});
  }
}

std::uint64_t Tree::file_bytes() const {
  std::uint64_t bytes = 0;
  for (const auto& [number, size] : files_) bytes += size;
  return bytes;
}

void Tree::check_room(const Path& folder, std::uint64_t other_bytes) const {
  struct statvfs disk{};
  for (auto place = absolute(folder); ::statvfs(place.c_str(), &disk) < 0; place = place.parent_path()) {
    if (!place.has_relative_path()) throw_errno("find the file system of " + folder.string());
  }
  const std::uint64_t block = disk.f_frsize;
  // A folder's blocks are about half full, and an entry takes its name and some 16 bytes.
  auto bytes =
      other_bytes + (folders_.size() + long_links_) * block + 2 * (name_bytes_ + 16 * (links_ + files()));
  for (const auto& [number, size] : files_) bytes += (size + block - 1) / block * block;
  // A few more are for the top folders and the files beside the tree.
  const auto inodes = links_ + files() + folders_.size() + 8;

  const auto refuse = [&](const std::string& needed, const std::string& free) {
    return InputError(
        "{}: the tree needs {}, and the file system has {} free; make room, use another disk, or "
        "take a smaller log",
        folder.string(), needed, free);
  };
  if (bytes > disk.f_bavail * block) throw refuse(about_size(bytes), about_size(disk.f_bavail * block));
  // A file system that makes inodes as it needs them counts none.
  if (disk.f_files > 0 && inodes > disk.f_favail) {
    throw refuse(with_commas(inodes) + " inodes", with_commas(disk.f_favail));
  }
}

void Tree::write(const Path& folder) const {
  for (const auto& path : {folder / "files", folder / "sites"}) {
    checked("create " + path.string(), ::mkdir(path.c_str(), 0777));
  }
  if (exists(folder / "SITES")) {
    throw InputError("{}: the file system ignores letter case, so URLs would collide; use another disk",
                     folder.string());
  }

  std::uint64_t written = 0;
  const auto count_one = [&] {
    if (++written % 1024 != 0) return;
    show_progress(fmt::format("Writing the tree: {} of {} files and links", with_commas(written),
                              with_commas(files() + links_)));
  };
  for (const auto& [number, size] : files_) {
    write_shared_file(folder, {number, size});
    count_one();
  }

  const auto sites_path = folder / "sites";
  const Descriptor sites("open " + sites_path.string(), ::open(sites_path.c_str(), O_PATH | O_CLOEXEC));
  const auto create = [&](const std::string& path, int result) {
    if (result < 0) throw_errno(fmt::format("create {} in {}", in_quotes(path), sites_path.string()));
  };
  // In this order, each folder comes before those in it.
  std::vector<std::string_view> ordered(folders_.begin(), folders_.end());
  std::ranges::sort(ordered);
  for (const auto name : ordered) {
    const std::string path(name);
    create(path, ::mkdirat(sites.get(), path.c_str(), 0777));
  }
  for_each_link([&](const std::string& path, cache::Version version) {
    create(path, ::symlinkat(link_target(path, version).c_str(), sites.get(), path.c_str()));
    count_one();
  });

  // As with the built-in origin, a log of one host is served under any name.
  const auto sole_sites = catalogue_.sole_sites();
  const auto usual =
      std::ranges::find_if(sole_sites, [&](auto site) { return folders_.contains(std::string(site)); });
  if (use_ == TreeUse::alone && usual != sole_sites.end()) {
    create_directory_symlink(Path("sites") / *usual, folder / "default-site");
  }
}

}  // namespace prefetchlab::shadowfs
