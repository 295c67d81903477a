#pragma once

#include <string_view>

namespace prefetchlab::trace {

struct Cdn {
  std::string_view name;
  /// The request header in which it passes on the visitor's address.
  std::string_view client_header;
  /// The blocks of addresses from which it asks origins, with a space between them.
  std::string_view networks;
};

/// The CDN that has an edge at this address, or null. Only those that publish few and steady blocks are
/// known.
const Cdn* cdn_at(std::string_view address);

}  // namespace prefetchlab::trace
