#pragma once

#include <vector>

#include "base/string_table.hpp"
#include "trace/read_settings.hpp"

namespace prefetchlab::trace {

/// Works out which URL and which client a line of a log is about.
class EntryNames {
 public:
  /// `settings` outlive it.
  explicit EntryNames(const ReadSettings& settings);

  /// Sets url(), or else returns why the entry has none.
  SkipReason find_url(const LogEntry& entry, Remarks& remarks);
  /// As a trace keeps it.
  const std::string& url() const { return url_; }
  /// It lasts until the next call.
  std::string_view client_of(const LogEntry& entry, Remarks& remarks);

 private:
  std::string_view sender_of(const LogEntry& entry, Remarks& remarks) const;

  const ReadSettings& settings_;
  /// The site and scheme of the latest path, and the beginning of a URL that they make.
  std::string site_;
  std::string scheme_;
  std::string origin_;
  bool is_malformed_ = false;
  /// The latest absolute URL up to the first slash of its path, as it was logged and as a trace keeps it.
  std::string written_origin_, plain_origin_;
  std::string url_;
  std::string client_;
  /// By agent, what `ClientKey::browser` adds to a name. Looking it up is quicker than making it.
  StringTable agents_;
  std::vector<std::string> agent_marks_;
};

/// A client's name without what `ClientKey::browser` adds to it.
inline std::string_view without_browser(std::string_view client) {
  return client.substr(0, client.rfind('~'));
}

}  // namespace prefetchlab::trace
