#include "wire/call.hpp"

#include <cstring>

#include "browser/hints.hpp"
#include "wire/dialer.hpp"

namespace prefetchlab::wire {

void Call::on_sending() {
  progress_ = loop_.now();
  if (!sent_) sent_ = progress_;
}

void Call::on_arrival() {
  progress_ = loop_.now();
  if (!first_byte_) first_byte_ = progress_;
}

void Call::on_header(std::string_view name, std::string_view value) {
  // After the head, it is a trailer.
  if (has_head()) return;
  if (const auto url = browser::hinted_url(name, value)) {
    hint_bytes_ += browser::hint_size(*url);
    hints_.emplace_back(*url);
  } else {
    check_.on_header(name, value);
  }
}

void Call::on_headers_end(std::uint16_t status) {
  if (status == 103 && milestones_.on_early_hints) {
    first_byte_.reset();
    std::exchange(milestones_.on_early_hints, {})();
  }
  if (status < 200 || has_head()) return;
  check_.on_headers_end(status);
  if (milestones_.on_head) milestones_.on_head();
}

void Call::set_paused(bool paused) {
  paused_ = paused;
  progress_ = loop_.now();
}

std::string Call::unreachable(int error) {
  Dialer::check_for_shortage(error);
  return fmt::format("no connection ({})", std::strerror(error));
}

std::string Call::cut_off() const {
  if (!has_head()) return "no answer before the connection closed";
  return fmt::format("an answer that was cut off after {} bytes of its body", check_.received());
}

void Call::finish(std::string failure) {
  const auto end = loop_.now();
  if (failure.empty() && !has_head()) failure = cut_off();
  done_({.id = request_.id,
         .stamp = check_.stamp(),
         .status = check_.status(),
         .bytes = check_.received(),
         .sent = sent_.value_or(end) - epoch_,
         .first_byte = first_byte_.value_or(end) - epoch_,
         .done = end - epoch_,
         .fault = failure.empty() || hangs_up() ? check_.fault() : std::move(failure),
         .access_bytes = hint_bytes_,
         .is_stale = check_.is_stale(),
         .is_cacheable = check_.is_cacheable(),
         .version = check_.version(),
         .hints = std::move(hints_)});
}

}  // namespace prefetchlab::wire
