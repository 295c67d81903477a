#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "base/time.hpp"

namespace prefetchlab::trace {

/// The documents of each page of an HTTP Archive, which does not say which of them are frames.
class HarPages {
 public:
  /// When an entry began, and its place in the file. An archive need not be in the order of time.
  using Entry = std::pair<TraceTime, std::uint64_t>;

  /// Notes a document, and returns whether it is its page's top document, or a redirect on the way there.
  /// `leads_on` says that the browser asked again because of its answer. To note it twice does no harm.
  bool add(std::string_view page, Entry document, bool leads_on) {
    auto& documents = pages_[std::string(page)];
    documents[document] = leads_on;
    // No frame can load before the top document has come.
    for (const auto& [earlier, led_on] : documents) {
      if (earlier == document || !led_on) return earlier == document;
    }
    return false;
  }

  bool empty() const { return pages_.empty(); }

 private:
  std::map<std::string, std::map<Entry, bool>> pages_;
};

}  // namespace prefetchlab::trace
