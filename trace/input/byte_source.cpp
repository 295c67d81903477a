#include "trace/input/byte_source.hpp"

#include <fcntl.h>

#include <array>
#include <cstring>

#include "base/descriptor.hpp"

namespace prefetchlab::trace {
namespace {

class FileBytes : public ByteSource {
 public:
  FileBytes(Descriptor file, Progress* progress) : file_(std::move(file)), progress_(progress) {}

 private:
  std::string_view produce() override {
    std::size_t size = 0;
    while (size < block_.size() && !ended_) {
      const auto count = ::read(file_.get(), block_.data() + size, block_.size() - size);
      if (count < 0 && errno == EINTR) continue;
      if (count < 0) throw InputError("{}", std::strerror(errno));
      ended_ = count == 0;
      size += count;
    }
    if (progress_ != nullptr) progress_->add(size);
    return {block_.data(), size};
  }

  Descriptor file_;
  Progress* progress_;
  bool ended_ = false;
  std::array<char, block_size> block_;
};

}  // namespace

std::unique_ptr<ByteSource> open_bytes(const std::string& path, Progress* progress) {
  const int fd =
      path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) throw InputError("{}", std::strerror(errno));
  return std::make_unique<FileBytes>(Descriptor("open", fd), progress);
}

}  // namespace prefetchlab::trace
