#include <future>
#include <string>
#include <utility>

#include "base/cores.hpp"
#include "trace/input/byte_source.hpp"

namespace prefetchlab::trace {
namespace {

class BytesReadAhead final : public ByteSource {
 public:
  explicit BytesReadAhead(std::unique_ptr<ByteSource> source) : source_(std::move(source)) { read_on(); }

 private:
  void read_on() {
    helper_ = beside([this] {
      constexpr std::size_t blocks_at_a_time = 64;
      coming_.clear();
      while (coming_.size() < blocks_at_a_time * block_size && !source_->peek().empty())
        coming_ += source_->next();
    });
  }

  std::string_view produce() override {
    if (!helper_.valid()) return {};
    helper_.get();
    std::swap(given_, coming_);
    if (!given_.empty()) read_on();
    return given_;
  }

  std::unique_ptr<ByteSource> source_;
  std::string given_, coming_;
  /// It waits for its work as it goes, so it comes last.
  std::future<void> helper_;
};

}  // namespace

std::unique_ptr<ByteSource> read_ahead(std::unique_ptr<ByteSource> source) {
  return usable_cores() > 1 ? std::make_unique<BytesReadAhead>(std::move(source)) : std::move(source);
}

}  // namespace prefetchlab::trace
