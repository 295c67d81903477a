#include "wire/response_check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::wire {

void ResponseCheck::on_header(std::string_view name, std::string_view value) {
  if (equal_ignoring_case(name, "cache-control")) {
    if (!stamp_) stamp_ = parse_stamp(value);
    no_store_ |= value.starts_with("no-store");
    read_lifetime_directives(value, stated_);
    if (bodies_ == Bodies::own) bodies_ = parse_bodies(value);
  } else if (equal_ignoring_case(name, "etag")) {
    version_ = parse_entity_tag(value);
  } else if (equal_ignoring_case(name, "content-length")) {
    length_ = to_number<std::uint64_t>(value);
  } else if (equal_ignoring_case(name, stale_header)) {
    is_stale_ = true;
  }
}

void ResponseCheck::on_headers_end(std::uint16_t status) {
  status_ = status;
  fault_ = judge_headers();
}

std::string ResponseCheck::judge_headers() {
  using Kind = cache::Exchange::Kind;
  const auto exchange = request_.is_guess && no_store_
                            ? cache::Exchange{Kind::one_off, status_, length_.value_or(0)}
                            : request_.exchange;
  if (!stamp_) return fmt::format("status {} without the origin's stamp", status_);
  // A cache sends all of an object if it has another version than the client, and Squid does so for a
  // range that joins a fetch under way.
  const bool whole_instead = exchange.cacheable() && status_ == 200;
  if (status_ != exchange.status && !whole_instead) {
    return fmt::format("status {} where the origin gives {}", status_, exchange.status);
  }
  if (!exchange.cacheable()) {
    body_ = Body(request_.url, {0, exchange.bytes}, bodies_);
    expected_ = exchange.bytes;
    return *stamp_ == request_.id ? "" : "a cached copy of an answer that must not be cached";
  }
  if (status_ == 304) return "";
  if (!version_) return "no ETag of the origin's";
  if (version_->number == exchange.version.number && *version_ != exchange.version) {
    return fmt::format("an object of {} bytes where the origin's has {}", version_->size,
                       exchange.version.size);
  }
  body_ = Body(request_.url, *version_, bodies_);
  const bool partial = exchange.kind == Kind::range || exchange.kind == Kind::cut_short;
  expected_ = partial ? std::min(exchange.bytes, version_->size) : version_->size;
  cuts_ = partial && status_ == 200 && length_.value_or(version_->size) > expected_;
  return "";
}

void ResponseCheck::on_body(std::string_view bytes) {
  if (cuts_) bytes = bytes.substr(0, expected_ - received_);
  if (fault_.empty() && !body_.matches(received_, bytes)) fault_ = "a body that differs from the origin's";
  received_ += bytes.size();
}

cache::Version ResponseCheck::version() const {
  auto version = version_.value_or(request_.exchange.version);
  version.lifetime = stated_.lifetime;
  version.is_asset = stated_.is_asset;
  version.is_versioned = stated_.is_versioned;
  return version;
}

std::string ResponseCheck::fault() const {
  if (status_ == 0) return "no answer";
  if (!fault_.empty() || received_ == expected_) return fault_;
  return fmt::format("a body of {} bytes where the origin sends {}", received_, expected_);
}

}  // namespace prefetchlab::wire
