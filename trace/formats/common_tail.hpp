#pragma once

#include <string>
#include <string_view>

#include "trace/fields/remarks.hpp"
#include "trace/fields/splitter.hpp"

namespace prefetchlab::trace {

/// Reads what follows the size in a line of the Common Log Format: the referrer and the agent, and around
/// those the fields of ingress-nginx, or else whatever shows by its key or its shape what it is.
class CommonTail {
 public:
  /// The entry's views last until the next call.
  void read(std::string_view tail, LogEntry& entry, Remarks& remarks);
  /// What the latest line adds to its time in whole seconds.
  Duration fraction() const { return fraction_; }

 private:
  bool read_ingress_fields(std::string_view tail, LogEntry& entry, Remarks& remarks);
  void read_added_fields(std::string_view tail, LogEntry& entry, Remarks& remarks);
  bool read_keyed_field(std::string_view key, std::string_view text, LogEntry& entry);

  Splitter splitter_;
  Duration fraction_{};
  std::string added_;
  std::string referrer_;
  std::string agent_;
  std::string content_type_;
  std::string cache_control_;
  std::string cache_status_;
};

}  // namespace prefetchlab::trace
