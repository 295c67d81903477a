#include <array>

#include "base/error.hpp"
#include "base/text.hpp"
#include "trace/input/binary_records.hpp"
#include "trace/input/byte_source.hpp"

namespace prefetchlab::trace {
namespace {

enum class Endian : std::uint8_t { little, big };

std::uint64_t number_in(std::string_view record, std::size_t at, std::size_t bytes, Endian endian) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < bytes; ++i)
    value = value << 8 | static_cast<std::uint8_t>(record[at + (endian == Endian::big ? i : bytes - 1 - i)]);
  return value;
}

/// A kind of file that is nothing but records of one size.
struct RecordLayout {
  std::string_view tag;
  std::size_t size;
  /// Why the bytes cannot be such a record; null if they can.
  const char* (*fault)(std::string_view record);
  /// Its fields, as text.
  std::string (*fields)(std::string_view record);
};

// Time (4 bytes), object (8), size (4), and the number of the object's next request (8), which is -1 or the
// largest number if there is none.
const char* oracle_fault(std::string_view record) {
  // Far more requests than any memory holds, and less than eight bytes of text come to in any encoding.
  constexpr std::uint64_t most_requests = 1ULL << 35;
  const auto next = number_in(record, 16, 8, Endian::little);
  const bool is_sound = next == UINT64_MAX || next == INT64_MAX || (next > 0 && next < most_requests);
  return is_sound ? nullptr : "its next request is no request's number";
}

std::string oracle_fields(std::string_view record) {
  return fmt::format("{} {} {}", number_in(record, 0, 4, Endian::little),
                     number_in(record, 4, 8, Endian::little), number_in(record, 12, 4, Endian::little));
}

// Time, client, object and size (4 bytes each), and a byte each for the method, the version of HTTP with the
// status, the type of file and the server.
const char* world_cup_fault(std::string_view record) {
  constexpr std::uint64_t start_of_1998 = 883'612'800, start_of_1999 = 915'148'800;
  const auto time = number_in(record, 0, 4, Endian::big);
  if (time < start_of_1998 || time >= start_of_1999) return "its time is not in 1998";
  const auto byte = [&](std::size_t at) { return static_cast<std::uint8_t>(record[at]); };
  return byte(16) > 8 || byte(17) % 64 > 37 || byte(18) > 12 ? "its method, status or type has no meaning"
                                                             : nullptr;
}

std::string world_cup_fields(std::string_view record) {
  const auto field = [&](std::size_t at, std::size_t bytes) {
    return number_in(record, at, bytes, Endian::big);
  };
  return fmt::format("{} {} {} {} {} {} {}", field(0, 4), field(4, 4), field(8, 4), field(12, 4),
                     field(16, 1), field(17, 1) % 64, field(18, 1));
}

constexpr auto record_layouts =
    std::to_array<RecordLayout>({{world_cup_tag, 20, world_cup_fault, world_cup_fields},
                                 {oracle_general_tag, 24, oracle_fault, oracle_fields}});

/// Most of the first records have to be sound, so that damage among them is reported as such.
bool begins_with(std::string_view head, const RecordLayout& layout) {
  const auto records = std::min<std::size_t>(head.size() / layout.size, 200);
  std::size_t sound = 0;
  for (std::size_t i = 0; i < records; ++i)
    sound += layout.fault(head.substr(i * layout.size, layout.size)) == nullptr ? 1 : 0;
  return 2 * sound > records;
}

class RecordLines : public ByteSource {
 public:
  RecordLines(std::unique_ptr<ByteSource> source, const RecordLayout& layout)
      : source_(std::move(source)), layout_(layout) {}

 private:
  std::string_view produce() override {
    const auto block = source_->next();
    input_ += block;
    if (block.empty() && !input_.empty()) {
      throw InputError(
          "the {} trace is cut off: record {} has {} of its {} bytes; fetch the file again, or drop that "
          "record",
          layout_.tag, records_ + 1, input_.size(), layout_.size);
    }
    output_.clear();
    std::string_view rest = input_;
    for (; rest.size() >= layout_.size; rest.remove_prefix(layout_.size), ++records_) {
      if (const auto* fault = layout_.fault(rest)) {
        throw InputError("the {} trace is damaged at record {}, {} bytes in: {}; fetch the file again",
                         layout_.tag, records_ + 1, records_ * layout_.size, fault);
      }
      output_ += fmt::format("{} {}\n", layout_.tag, layout_.fields(rest));
    }
    input_.erase(0, input_.size() - rest.size());
    return output_.empty() && !block.empty() ? produce() : std::string_view(output_);
  }

  std::unique_ptr<ByteSource> source_;
  const RecordLayout& layout_;
  std::uint64_t records_ = 0;
  std::string input_, output_;
};

}  // namespace

std::unique_ptr<ByteSource> records_as_lines(std::unique_ptr<ByteSource> source) {
  const auto head = source->peek();
  if (!contains(head, std::string_view("\0", 1))) return source;
  for (const auto& layout : record_layouts) {
    if (begins_with(head, layout)) return std::make_unique<RecordLines>(std::move(source), layout);
  }
  return source;
}

}  // namespace prefetchlab::trace
