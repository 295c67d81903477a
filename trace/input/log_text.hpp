#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "trace/input/byte_source.hpp"

namespace prefetchlab::trace {

inline constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

/// How a message names the file at `path`.
std::string log_name(const std::string& path);

/// The text of one log, decompressed and decoded. Its beginning can be read again and again to find the
/// format, also from a pipe, until forget_beginning().
class LogText {
 public:
  explicit LogText(const std::string& path, Progress* progress = nullptr);

  /// `file`, or `file:line`, for a message.
  const std::string& name() const { return name_; }
  std::string place(std::uint64_t line) const;

  /// What has been loaded and not consumed. Only load_more() moves it in memory.
  std::string_view rest() const { return {buffer_.data() + start_, buffer_.size() - start_}; }
  /// Adds to the rest, or returns false at the end.
  bool load_more();
  void consume(std::size_t count) { start_ += count; }

  /// How much has been consumed, while the beginning is kept.
  std::size_t position() const { return start_; }
  void rewind() { start_ = 0; }
  void forget_beginning();

 private:
  std::string name_;
  bool is_file_;
  std::unique_ptr<ByteSource> source_;
  std::string buffer_;
  std::size_t start_ = 0;
  bool keeps_beginning_ = true;
};

}  // namespace prefetchlab::trace
