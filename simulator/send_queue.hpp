#pragma once

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <cstdint>

#include "browser/protocol.hpp"

namespace prefetchlab::simulator {

/// The answers that a server has yet to send on one connection. An urgent one passes the others, but not what
/// the server has already written to its socket. That is why HTTP/2 often saves less than it promises.
class SendQueue {
 public:
  struct Piece {
    std::uint64_t bytes = 0;
    std::uint32_t answer = 0;
    browser::Priority priority = browser::Priority::normal;
    /// Whether the client can begin to read its answer after it, and whether that ends with it.
    bool is_first = false, is_last = false;
  };

  /// The client sees the answer begin after `first_bytes`. The socket holds `buffered` bytes.
  void add(std::uint32_t answer, std::uint64_t bytes, std::uint64_t first_bytes, browser::Priority priority,
           std::uint64_t buffered) {
    auto place = pieces_.begin();
    for (; place != pieces_.end() && (place->bytes <= buffered || place->priority <= priority); ++place)
      buffered -= std::min(buffered, place->bytes);
    if (place != pieces_.end() && buffered > 0) {
      place->bytes -= buffered;
      place = pieces_.insert(place, {buffered, place->answer, place->priority}) + 1;
    }
    if (bytes > first_bytes)
      place = pieces_.insert(place, {bytes - first_bytes, answer, priority, false, true});
    pieces_.insert(place, {std::min(bytes, first_bytes), answer, priority, true, bytes <= first_bytes});
    bytes_ += bytes;
  }

  std::uint64_t bytes() const { return bytes_; }
  /// For a queue that is not empty.
  std::uint32_t next_answer() const { return pieces_.front().answer; }

  /// Takes that many of its bytes. `on_piece` gets each piece that ends in them, and the bytes up to its end.
  void take(std::uint64_t count, const auto& on_piece) {
    bytes_ -= count;
    std::uint64_t taken = 0;
    auto piece = pieces_.begin();
    for (; piece != pieces_.end() && taken + piece->bytes <= count; ++piece)
      on_piece(*piece, taken += piece->bytes);
    if (piece != pieces_.end()) piece->bytes -= count - taken;
    pieces_.erase(pieces_.begin(), piece);
  }

 private:
  absl::InlinedVector<Piece, 2> pieces_;
  std::uint64_t bytes_ = 0;
};

}  // namespace prefetchlab::simulator
