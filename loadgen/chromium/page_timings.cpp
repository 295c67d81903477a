#include "loadgen/chromium/page_timings.hpp"

#include <map>

#include "base/error.hpp"

namespace prefetchlab::loadgen {
namespace {

struct Timing {
  /// Not set if the answer was not the origin's.
  std::optional<wire::RequestId> stamp;
  std::uint64_t bytes;
  Duration start, first_byte, done;
};

void take_timing(const Timing& timing, std::size_t requests, wire::Transfer& transfer) {
  using Source = wire::Transfer::Source;
  // A cache can take this long over an answer.
  constexpr Duration longest_without_waiting = 30ms;
  transfer.bytes = timing.bytes;
  transfer.planned = timing.start;
  transfer.first_byte = timing.first_byte;
  transfer.done = timing.done;
  if (!timing.stamp) {
    transfer.source = Source::network;
    transfer.fault = "an error in the browser";
  } else if (timing.stamp == transfer.id) {
    transfer.source = Source::network;
    transfer.stamp = transfer.id;
    transfer.access_bytes = transfer.bytes;
  } else if (wire::number_of(*timing.stamp) >= requests) {
    transfer.stamp = *timing.stamp;
    if (timing.done - timing.start > longest_without_waiting) transfer.source = Source::joined;
  }
}

}  // namespace

std::vector<wire::Transfer> transfers_of(const Json& report, Duration time, const wire::Itinerary& itinerary,
                                         std::span<const std::uint32_t> view, std::uint16_t port) {
  const auto moment = [&](const Json& ms_ago) { return time - from_seconds(ms_ago.get<double>() / 1000); };
  std::map<std::string, Timing> timings;
  for (const auto& entry : report) {
    timings.try_emplace(
        entry.at(0).get<std::string>(),
        Timing{entry.at(1).is_null() ? std::nullopt : std::optional(entry[1].get<wire::RequestId>()),
               entry.at(2), moment(entry.at(3)), moment(entry.at(4)), moment(entry.at(5))});
  }
  std::vector<wire::Transfer> transfers;
  for (const auto number : view) {
    const auto& request = itinerary.requests[number];
    // What the page did not have to ask for, it had as soon as it had come.
    const auto arrived = transfers.empty() ? time : transfers.front().done;
    wire::Transfer transfer{.id = wire::request_id(wire::Sender::demand, number),
                            .status = 200,
                            .planned = arrived,
                            .first_byte = arrived,
                            .done = arrived,
                            .source = wire::Transfer::Source::cache};
    if (const auto timing =
            timings.extract(wire::Itinerary::address(request.host, port, request.client, request.url))) {
      take_timing(timing.mapped(), itinerary.requests.size(), transfer);
    } else if (transfers.empty()) {
      throw Error("the browser has opened another page than it was to");
    }
    transfer.ready = transfer.sent = transfer.planned;
    transfers.push_back(std::move(transfer));
  }
  return transfers;
}

}  // namespace prefetchlab::loadgen
