#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "base/error.hpp"

namespace prefetchlab::inline base {

/// Owns a file descriptor.
class Descriptor {
 public:
  Descriptor() = default;
  /// Takes the result of a system call, and throws if `operation` failed.
  Descriptor(std::string_view operation, int fd) : fd_(checked(operation, fd)) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor() {
    if (fd_ >= 0) ::close(fd_);
  }

  int get() const { return fd_; }
  /// Names the open file, in this process and in a child that inherits it.
  std::string path() const { return fmt::format("/proc/self/fd/{}", fd_); }

  // These move all of the bytes, and return 0 or else an errno. A file that ends too soon gives EIO.
  [[nodiscard]] int write_at(std::uint64_t offset, std::span<const std::byte> bytes) const {
    return move_all(::pwrite, offset, bytes);
  }
  [[nodiscard]] int read_at(std::uint64_t offset, std::span<std::byte> bytes) const {
    return move_all(::pread, offset, bytes);
  }

 private:
  int move_all(auto move, std::uint64_t offset, auto bytes) const {
    while (!bytes.empty()) {
      const auto count = move(fd_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
      if (count <= 0) return count < 0 ? errno : EIO;
      bytes = bytes.subspan(count);
      offset += count;
    }
    return 0;
  }

  int fd_ = -1;
};

}  // namespace prefetchlab::inline base
