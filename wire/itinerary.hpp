#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

#include "browser/page_rules.hpp"
#include "browser/schedule.hpp"
#include "cache/exchange.hpp"

namespace prefetchlab::wire {

/// What a real browser is to do, as its driver and the origin both know it. A request's number is its place.
///
/// Each visitor reaches the lab through a port of its own. A logged URL becomes its id on a made-up host, so
/// that the browser neither respells it nor knows its site.
struct Itinerary {
  /// Holds the number of the page that the visitor is on or going to.
  static constexpr std::string_view view_cookie = "view";

  struct Request {
    ClientId client = 0;
    UrlId url = 0;
    TraceTime time;
    cache::Exchange exchange;
    browser::Navigation navigation;
    std::string host;

    void serialize(auto& archive) { archive(client, url, time, exchange, navigation, host); }
  };

  std::vector<Request> requests;
  std::vector<browser::Schedule::Item> schedule;
  browser::PageRules rules;

  /// By page, the page itself and then its objects.
  std::map<std::uint32_t, std::vector<std::uint32_t>> views() const {
    std::map<std::uint32_t, std::vector<std::uint32_t>> all;
    for (std::uint32_t number = 0; number < requests.size(); ++number)
      all[requests[number].navigation.leaves_page ? number : schedule[number].follows].push_back(number);
    return all;
  }

  /// The path is `/CLIENT/URL`.
  static std::string address(std::string_view host, std::uint16_t port, ClientId client, UrlId url) {
    return fmt::format("https://{}:{}/{}/{}", host, port, client, url);
  }

  void serialize(auto& archive) { archive(requests, schedule, rules); }
};

/// Where the pages find their driver, in the browser's own network.
inline constexpr std::uint16_t driver_port = 8080;

/// Each page runs this. Once it has loaded and is shown, it reports its timings to the driver, whose answer
/// says where to go next. DevTools would do the same, but turns prerendering off.
std::string reporting_script(ClientId client);

}  // namespace prefetchlab::wire
