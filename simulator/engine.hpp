#pragma once

#include <queue>
#include <vector>

#include "results/recorder.hpp"
#include "simulator/topology.hpp"
#include "site/catalogue.hpp"

namespace prefetchlab::simulator {

/// Moves requests through nodes and over their paths in simulated time, and decides their outcomes.
class Engine {
 public:
  /// None of these may call back into the engine.
  class Listener {
   public:
    virtual ~Listener() = default;
    /// The node that the origin is next to has answered a demand request that came from `sender`.
    virtual void on_served(const results::RequestRecord& record, ClientId sender,
                           const cache::Reply& reply) = 0;
    /// The origin has a client's own request, and could send it an interim answer that arrives at `time`.
    virtual void on_reached_origin(const results::RequestRecord& record, Duration time) = 0;
    /// The first bytes of a demand request's answer reach its client at `time`.
    virtual void on_first_byte(const results::RequestRecord& record, Duration time) = 0;
    virtual void on_demand(results::RequestRecord& record) = 0;
    virtual void on_prefetch(results::RequestRecord& record) = 0;
    /// Whether a request that finds no copy in a node that `may_foresee` is to be served as if it had.
    virtual bool foresees(const Node& node, const results::RequestRecord& record) = 0;
  };

  /// All that is passed by reference outlives the engine.
  Engine(Timeline timeline, const site::Catalogue& catalogue, site::ServerTime server_time,
         results::Recorder& recorder, Listener& listener)
      : timeline_(timeline),
        catalogue_(catalogue),
        server_time_(server_time),
        recorder_(recorder),
        listener_(listener) {}

  Duration now() const { return now_; }
  TraceTime trace_time() const { return trace_time_; }
  /// The maximum if nothing is under way.
  Duration next_event() const { return events_.empty() ? Duration::max() : events_.top().time; }
  /// Not past the next event.
  void advance_to(Duration time) {
    now_ = time;
    trace_time_ = timeline_.trace_time(time);
  }
  void run_next_event();

  /// Sends a demand request now.
  void send(Node& node, std::uint32_t number, const trace::Request& request, Duration planned,
            const cache::Exchange& exchange, browser::Priority priority) {
    launch(node, {exchange, new_flight(number, request.client, request.url, planned), nobody, Purpose::answer,
                  priority});
  }
  cache::PrefetchId prefetch(Node& node, const cache::Prefetch& job, const cache::Exchange& exchange,
                             browser::Priority priority = browser::Priority::prefetch);

 private:
  using Id = std::uint32_t;
  static constexpr Id nobody = std::numeric_limits<Id>::max();

  enum class Purpose : std::uint8_t {
    answer,
    /// Goes past a fresh copy.
    refresh,
    /// A node's own, for a copy that it has served stale. Nobody waits for it.
    revalidation
  };

  /// A request as one node gets it.
  struct Ask {
    cache::Exchange exchange;
    /// The demand request or prefetch that it serves.
    Id flight = 0;
    /// The fetch of the node below that waits for it, if it is not the flight itself that does.
    Id fetch = nobody;
    Purpose purpose = Purpose::answer;
    browser::Priority priority = browser::Priority::normal;
    /// Whether it has joined a fetch, and had its first byte before that ended.
    bool has_begun = false;
  };

  /// What a node asks of its parent or of the origin.
  struct Fetch {
    Node* node = nullptr;
    Ask ask;
    cache::CacheModel::Refill refill;
    std::vector<Ask> joiners;
    cache::Reply reply;
    TcpPath::ConnectionId connection = 0;
    /// The time from its node to the next one up.
    Duration one_way{};
    /// The transfer, and the answer from above. The fetch ends after the later of the two.
    int parts_left = 0;
    /// Whether its answer has been given to the path.
    bool is_sent = false;
    /// Whether it is in its node's `under_way`.
    bool is_joinable = false;
    std::optional<Duration> first_byte;
    Duration end{};
  };

  enum class Step : std::uint8_t { reach_parent, send, wake_path, end };

  struct Event {
    Duration time;
    std::uint64_t order;
    /// Of a fetch, or of a connection of `node`.
    Id id;
    Step step;
    Node* node = nullptr;

    bool operator<(const Event& other) const {
      return time != other.time ? time > other.time : order > other.order;
    }
  };

  void schedule(Duration time, Id fetch, Step step) { events_.push({time, scheduled_++, fetch, step}); }
  Id new_flight(std::uint32_t number, ClientId client, UrlId url, Duration planned);
  void launch(Node& node, const Ask& ask);
  void arrive(Node& node, const Ask& ask);
  void begin_fetch(Node& node, const Ask& ask);
  void serve_stale(Node& node, const Ask& ask, const cache::CacheModel::Copy& copy);
  /// Returns whether the request was answered, or has joined a fetch, by a rule.
  bool claim(Node& node, const Ask& ask);
  void serve_copy(Node& node, const Ask& ask, const cache::CacheModel::Copy& copy);
  void serve_foreseen(Node& node, const Ask& ask);
  void reach_parent(Id id);
  void begin_answer(const Ask& ask, const cache::Reply& reply, Duration time);
  void end_answer(Node* node, const Ask& ask, const cache::Reply& reply, Duration time);
  void end_flight(Node& node, Id flight, Duration time);
  /// Begins to send a fetch's answer, or goes on after a pause.
  void send_answer(Id id);
  void wake_path(Node& node, TcpPath::ConnectionId connection);
  /// Returns whether a browser does not read this answer for now. It is then resumed later.
  bool pause(Id id);
  /// Carries out what the node's path has just said.
  void take_notices(Node& node);
  void note_first_byte(Id id, Duration time);
  /// A browser reads a prefetch by a rule as it comes.
  void begin_joined_answers(Fetch& fetch);
  void end_part(Id id, Duration time);
  void end_fetch(Id id);
  /// Only the node that a prefetch was sent to knows it for one.
  cache::PrefetchId prefetch_of(const Ask& ask) {
    return ask.fetch == nobody ? flights_[ask.flight].prefetch : cache::no_prefetch;
  }
  /// Sets the outcome of one that gets what another's fetch brought.
  void reuse(const Ask& ask, cache::PrefetchId brought_by, bool waited);
  void resume(Node& node);

  Timeline timeline_;
  const site::Catalogue& catalogue_;
  site::ServerTime server_time_;
  results::Recorder& recorder_;
  Listener& listener_;
  Duration now_{};
  TraceTime trace_time_ = timeline_.from;
  std::priority_queue<Event> events_;
  std::uint64_t scheduled_ = 0;
  Pool<results::RequestRecord> flights_;
  Pool<Fetch> fetches_;
  TcpPath::Notices notices_;
  cache::PrefetchId prefetches_ = 0;
};

}  // namespace prefetchlab::simulator
