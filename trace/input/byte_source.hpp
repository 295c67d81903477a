#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/progress.hpp"

namespace prefetchlab::trace {

/// A stream of bytes, in blocks. A failure is an InputError that does not name the file.
class ByteSource {
 public:
  /// A file or a decompressor gives a short block only at its end, so the first one shows what it holds.
  static constexpr std::size_t block_size = 1 << 17;

  virtual ~ByteSource() = default;

  /// The next block, good until the one after it is asked for. It is empty at the end.
  std::string_view next() {
    const auto block = peek();
    peeked_.reset();
    return block;
  }

  /// What next() will return.
  std::string_view peek() {
    if (!peeked_) peeked_ = produce();
    return *peeked_;
  }

 private:
  virtual std::string_view produce() = 0;

  std::optional<std::string_view> peeked_;
};

/// The bytes of a file, or of standard input for `-`. Any `progress` gets their count, and outlives it.
std::unique_ptr<ByteSource> open_bytes(const std::string& path, Progress* progress);
/// Undoes gzip, bzip2, xz or zstd, if the content shows one of them.
std::unique_ptr<ByteSource> decompressed(std::unique_ptr<ByteSource> source);
/// Turns UTF-16 and UTF-32 into UTF-8. Any other bytes pass as they are.
std::unique_ptr<ByteSource> as_utf8(std::unique_ptr<ByteSource> source);

/// Reads and decodes the next blocks on another core, if there is one. It is not for a pipe, since its end
/// waits for that work.
std::unique_ptr<ByteSource> read_ahead(std::unique_ptr<ByteSource> source);

}  // namespace prefetchlab::trace
