#pragma once

#include <array>
#include <future>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Numbers the texts of requests, and appends those to a trace. It does so in batches, on a second core if
/// there is one.
class RequestStore {
 public:
  /// Each is empty where the log does not say.
  struct Texts {
    std::string_view client, url, content_type, referrer, agent, cache_control;
  };

  /// `trace` outlives the store. Its requests, and the tables of those texts, may be used only after sync().
  /// `reading` outlives it too, and tells how much more of the log is to come.
  RequestStore(Trace& trace, const Progress& reading);

  void add(const Request& request, const Texts& texts);
  void sync();

  /// What the requests' `referrer` is an id in.
  StringTable referrers;

 private:
  struct Entry {
    Request request;
    /// Of its texts, which stand one after another in its batch.
    std::array<std::uint32_t, 6> sizes;
  };

  struct Batch {
    std::vector<Entry> entries;
    std::vector<char> texts;
    std::size_t used = 0;
  };

  void hand_over();
  void make_room();
  void store(Batch& batch);
  void store(const Request& bare, const Texts& texts);

  Trace& trace_;
  const Progress& reading_;
  bool has_second_core_;
  StringTable logged_types_;
  /// By the ids of those.
  std::vector<std::uint32_t> content_types_;
  Batch filling_, storing_;
  /// It waits for its work as it goes, so it comes last.
  std::future<void> helper_;
};

}  // namespace prefetchlab::trace
