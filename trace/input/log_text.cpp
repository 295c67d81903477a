#include "trace/input/log_text.hpp"

#include <utility>

#include "base/error.hpp"
#include "base/text.hpp"
#include "trace/input/binary_records.hpp"
#include "trace/input/log_files.hpp"

namespace prefetchlab::trace {

std::string log_name(const std::string& path) { return path == "-" ? "standard input" : printable(path); }

LogText::LogText(const std::string& path, Progress* progress)
    : name_(log_name(path)), is_file_(can_be_read_again(path)), source_(at_place(name_, [&] {
        return as_utf8(records_as_lines(decompressed(open_bytes(path, progress))));
      })) {
  load_more();
  // Rotation by truncation can leave as many zeros as the old log had bytes.
  do {
    buffer_.erase(0, buffer_.find_first_not_of('\0'));
  } while (buffer_.empty() && load_more());
  // Much of a tar file would pass for a log, with its headers taken for clients.
  constexpr std::size_t tar_mark = 257;
  if (buffer_.starts_with("PK\3\4") || (buffer_.size() >= 512 && buffer_.compare(tar_mark, 5, "ustar") == 0 &&
                                        buffer_.find('\0') < tar_mark)) {
    throw InputError("{}: this is a zip or tar archive, or a workbook; unpack it, or save it as CSV", name_);
  }
  if (buffer_.starts_with(byte_order_mark)) buffer_.erase(0, byte_order_mark.size());
}

std::string LogText::place(std::uint64_t line) const { return fmt::format("{}:{}", name_, line); }

void LogText::forget_beginning() {
  if (std::exchange(keeps_beginning_, false) && is_file_) source_ = read_ahead(std::move(source_));
}

bool LogText::load_more() {
  const auto block = at_place(name_, [&] { return source_->next(); });
  if (block.empty()) return false;
  if (!keeps_beginning_) buffer_.erase(0, std::exchange(start_, 0));
  buffer_ += block;
  return true;
}

}  // namespace prefetchlab::trace
