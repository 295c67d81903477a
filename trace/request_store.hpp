#pragma once

#include <array>
#include <future>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Numbers the texts of requests, and appends those to a trace. It does so in batches, on other cores if
/// there are any.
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
  /// One of the texts, for each request of a batch.
  class Column {
   public:
    void add(std::string_view text) {
      texts_ += text;
      ends_.push_back(texts_.size());
    }
    std::size_t bytes() const { return texts_.size(); }
    /// Empties the column, and gives what `id_of` makes of each text.
    std::vector<std::uint32_t> take_ids(const auto& id_of);

   private:
    std::string texts_;
    std::vector<std::uint32_t> ends_;
  };

  struct Batch {
    std::vector<Request> requests;
    Column clients, urls, content_types, referrers, agents, cache_controls;
    /// How many the whole log seemed to have when the batch was full.
    double likely_requests = 0;
  };

  std::shared_future<void> latest_stored() const {
    return stored_.at((filling_ + batch_count - 1) % batch_count);
  }
  void hand_over();
  void make_room(double likely_requests);
  void store(Batch& batch);
  std::uint32_t content_type_of(std::string_view logged);
  std::uint32_t cache_control_of(std::string_view text);

  Trace& trace_;
  const Progress& reading_;
  StringTable logged_types_;
  /// By the ids of those.
  std::vector<std::uint32_t> content_types_;
  /// Several may wait their turn, so that parsing goes on while a table grows.
  static constexpr std::size_t batch_count = 4;
  std::array<Batch, batch_count> batches_;
  std::size_t filling_ = 0;
  std::uint64_t handed_over_ = 0;
  /// By batch. They wait for their work as they go, so they come last.
  std::array<std::shared_future<void>, batch_count> stored_;
};

}  // namespace prefetchlab::trace
