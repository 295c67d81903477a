#pragma once

#include <functional>
#include <string>

#include "wire/lab_request.hpp"

namespace prefetchlab::wire {

/// What a sender may hear of before its answer ends. Neither may do more than to set a timer.
struct Milestones {
  std::function<void()> on_early_hints;
  /// The headers of the final answer have come.
  std::function<void()> on_head;
};

/// What became of one request, as its sender saw it. Times count from the start of the window.
struct Transfer {
  /// Where a browser got its answer. For `cache` and `joined`, the stamp is the browser's own request that
  /// brought it, or 0 where that does not matter.
  enum class Source : std::uint8_t {
    network,
    cache,
    joined,
    /// Not a request for an object, but the report of a cache hit.
    report
  };

  RequestId id = 0;
  /// The request whose fetch brought the answer; 0 if the answer does not say.
  RequestId stamp = 0;
  std::uint16_t status = 0;
  std::uint64_t bytes = 0;
  Duration planned{};
  /// When it was both due and had a connection to use. From here to `sent` is the sender's own delay.
  Duration ready{};
  Duration sent{};
  Duration first_byte{};
  Duration done{};
  /// Empty if the answer was right.
  std::string fault;
  /// Set for a prefetch. Those of a demand request follow from its id.
  ClientId client = 0;
  std::string url;
  /// Its place in its prediction, from 1.
  std::uint32_t rank = 0;

  Source source = Source::network;
  /// The hints, and for a browser also the body, that crossed the access link.
  std::uint64_t access_bytes = 0;
  std::uint32_t dropped_hints = 0;
  /// The proxy served it stale, and may have asked the origin afterwards.
  bool is_stale = false;

  // Only for its sender.
  bool is_cacheable = true;
  cache::Version version;
  std::vector<std::string> hints;

  void serialize(auto& archive) {
    archive(id, stamp, status, bytes, planned, ready, sent, first_byte, done, fault, client, url, rank,
            source, access_bytes, dropped_hints, is_stale);
  }
};

/// One answer of the origin, by its own account.
struct OriginFetch {
  RequestId id = 0;
  std::uint64_t bytes = 0;

  void serialize(auto& archive) { archive(id, bytes); }
};

/// What a role has seen since its last report.
struct Report {
  static constexpr auto name = "report";
  std::vector<Transfer> transfers;
  std::vector<OriginFetch> fetches;
  /// Nothing that happened before this is still to be reported. The maximum marks a role's last report.
  Duration complete_until{};

  void serialize(auto& archive) { archive(transfers, fetches, complete_until); }
};

}  // namespace prefetchlab::wire
