#include "shadowfs/body_writer.hpp"

#include <linux/mman.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>
#include <memory>

#include "wire/body.hpp"

namespace prefetchlab::shadowfs {

namespace {

/// Sending looks up each page of a file, so fewer is cheaper. The kernel may decline.
void merge_into_huge_pages(const Descriptor& file, std::size_t size) {
  constexpr std::size_t huge_page = 2 << 20;
  void* const room = ::mmap(nullptr, size + huge_page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED) return;
  void* start = room;
  auto left = size + huge_page;
  std::align(huge_page, size, start, left);
  if (::mmap(start, size, PROT_READ, MAP_SHARED | MAP_FIXED, file.get(), 0) != MAP_FAILED) {
    ::madvise(start, size, MADV_COLLAPSE);
  }
  ::munmap(room, size + huge_page);
}

}  // namespace

BodyWriter::BodyWriter() {
  auto rest = wire::Body::ring();
  rlimit limit{};
  checked("getrlimit", ::getrlimit(RLIMIT_FSIZE, &limit));
  if (limit.rlim_cur < rest.size()) return;
  file_.emplace("make a file of the bodies", ::memfd_create("bodies", MFD_CLOEXEC));
  while (!rest.empty()) {
    rest.remove_prefix(
        checked("fill the file of the bodies", ::write(file_->get(), rest.data(), rest.size())));
  }
  merge_into_huge_pages(*file_, wire::Body::ring().size());
}

ssize_t BodyWriter::write(const Descriptor& socket, std::string_view head, std::string_view chunk) const {
  // Below this, a copy costs less than a second system call.
  constexpr std::size_t least_from_file = 32 << 10;
  // From the start of a page, the kernel's batches of pages fill whole packets.
  constexpr std::size_t page = 4096;
  const auto start = chunk.empty() ? 0 : static_cast<std::size_t>(chunk.data() - wire::Body::ring().data());
  const auto copied = !file_ || chunk.size() < least_from_file ? chunk.size() : (page - start % page) % page;
  std::array parts{iovec{const_cast<char*>(head.data()), head.size()},
                   iovec{const_cast<char*>(chunk.data()), copied}};
  const msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
  if (copied == chunk.size()) return ::sendmsg(socket.get(), &message, 0);
  // Those share their packet with what follows.
  const auto wanted = static_cast<ssize_t>(head.size() + copied);
  const auto first = wanted == 0 ? 0 : ::sendmsg(socket.get(), &message, MSG_MORE);
  if (first < wanted) return first;
  auto place = static_cast<off_t>(start + copied);
  const auto rest = ::sendfile(socket.get(), file_->get(), &place, chunk.size() - copied);
  return first > 0 ? first + std::max<ssize_t>(rest, 0) : rest;
}

}  // namespace prefetchlab::shadowfs
