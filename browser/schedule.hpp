#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <functional>
#include <limits>
#include <list>
#include <map>
#include <optional>
#include <queue>
#include <span>
#include <tuple>
#include <vector>

#include "base/memory_budget.hpp"
#include "base/time.hpp"
#include "browser/protocol.hpp"

namespace prefetchlab::browser {

/// Decides when each request goes out: when it is due, unless its client already has as many under way to
/// that site as its protocol allows, or 256 in all. It has no clock; times count from the window's start.
class Schedule {
 public:
  static constexpr unsigned connections_per_site = requests_per_site(Protocol::http1);
  static constexpr unsigned connections_per_client = 256;
  static constexpr std::uint32_t nothing = std::numeric_limits<std::uint32_t>::max();

  /// The moment of a page's loading at which the browser asks for one of its objects.
  enum class Trigger : std::uint8_t {
    /// The document has come whole.
    document_end,
    /// The document's first bytes have come, which name its style sheets and scripts.
    document_start,
    /// The object that names it has come.
    importer,
    /// The document has come, and all but one of the blocking objects that it names.
    head,
    /// Nothing blocks the first paint any more.
    render
  };

  struct Item {
    /// When it is due if it follows nothing, whatever became of earlier requests.
    Duration planned{};
    /// The same for the requests of one client to one site, and numbered from 0.
    std::uint32_t lane = 0;
    /// The place of a container that it waits for.
    std::uint32_t follows = nothing;
    /// If set, it is due this long after the container's whole page has ended.
    /// Otherwise it is embedded, and due at its trigger.
    std::optional<Duration> think_time;
    /// The same for all lanes of one client, and numbered from 0.
    std::uint32_t client = 0;
    /// Whether its client's idle connections are closed first, since the pause before it was longer in the
    /// log.
    bool reconnects = false;

    Priority priority = Priority::normal;
    Trigger trigger = Trigger::document_end;
    /// Whether the first paint waits for it. Then it must not wait for that.
    bool blocks = false;
    /// Whether it goes before others of its priority that are due with it.
    bool leads = false;
    /// From its trigger until it is due, in steps of the browser's work.
    std::uint8_t steps = 1;
    /// If it has a `think_time`, how long before its end the visitor shows the intent to ask for it.
    std::uint16_t lead_ms = 0;
    /// For that trigger, the place of an earlier object of the same container.
    std::uint32_t importer = nothing;

    bool is_embedded() const { return follows != nothing && !think_time; }
    void serialize(auto& archive) {
      archive(planned, lane, follows, think_time, client, reconnects, priority, trigger, blocks, leads, steps,
              lead_ms, importer);
    }
  };

  /// Gets an item's index, when it was due, and the time from which nothing held it back.
  using Send = std::function<void(std::size_t index, Duration due, Duration ready)>;
  /// Hears of an item as it becomes due, before it is sent or queued.
  using Due = std::function<void(std::size_t index)>;

  /// `browser_work` is one step.
  explicit Schedule(Send send, Due due = {}, Protocol protocol = Protocol::http1, Duration browser_work = {});

  /// Hears of each item with a lead as that begins.
  Due on_intent;

  /// Takes more items, whose indexes follow those of the last part. An item follows only one of its own part,
  /// and gives that one's place in the part. Those that follow nothing come in the order of their planned
  /// times. The items have to last until all of them have finished.
  void add(std::span<const Item> items, const MemoryBudget& memory = {});

  /// Sends, or queues, all that is due.
  void advance(Duration time);
  /// Whether began() would make anything due, for an item that has not finished.
  bool awaits_start(std::size_t index);
  /// The first bytes of an item's answer have come. The next deadline may then be earlier.
  void began(std::size_t index, Duration time);
  /// Frees the connection of an item that was sent. The next deadline may then be earlier.
  void finished(std::size_t index, Duration time);

  std::optional<Duration> next_deadline() const {
    const auto deadline = released_.empty() ? next_planned_ : std::min(next_planned_, released_.top().time);
    return deadline == Duration::max() ? std::nullopt : std::optional(deadline);
  }
  bool done() const { return parts_.empty(); }

 private:
  /// What waits for a container, as a list through the items of a part.
  struct Followers {
    std::uint32_t first = nothing;
    /// The next one that follows the same container as this.
    std::uint32_t next = nothing;
    std::uint32_t embedded_left = 0;
    /// Those that block, and those of them that the container itself names.
    std::uint32_t blocking_left = 0, head_left = 0;
    /// A bit for each trigger that some follower still waits for.
    std::uint8_t awaited = 0;
    bool has_ended = false;
    bool is_importer = false;
  };

  struct Part {
    std::uint32_t first_index = 0;
    std::span<const Item> items;
    std::size_t unfinished = 0;
    /// By item; empty if none follows another.
    LargeVector<Followers> followers;
  };

  struct Timed {
    Duration time;
    std::uint32_t index;
    const Item* item;
    /// Whether this is the start of the item's lead.
    bool is_intent = false;

    bool operator>(const Timed& other) const {
      if (time != other.time) return time > other.time;
      return std::tie(item->priority, other.item->leads, index) >
             std::tie(other.item->priority, item->leads, other.index);
    }
  };

  /// Each lets a bounded number of items be under way, and keeps the others by their priorities.
  class Gates {
   public:
    explicit Gates(unsigned limit) : limit_(limit) {}
    /// Returns whether the item has passed.
    bool enter(std::uint32_t gate, const Timed& item);
    /// Returns the item that passes in the place of one that has ended.
    std::optional<Timed> leave(std::uint32_t gate);

   private:
    unsigned limit_;
    /// By gate, those under way and those that wait.
    std::vector<std::uint32_t> counts_;
    absl::flat_hash_map<std::uint32_t, std::list<Timed>> waiting_;
  };

  using Parts = std::map<std::uint32_t, Part>;

  void find_next_planned();
  void make_due(const Timed& item);
  void send_if_client_may(const Timed& item, Duration time);
  Parts::iterator part_of(std::size_t index);
  void note_end(Part& part, std::uint32_t place, Duration time);
  /// Makes due what a container's present state allows, and what waits for `importer`.
  void release_followers(Part& part, std::uint32_t container, Duration time,
                         std::uint32_t importer = nothing);

  Send send_;
  Due due_;
  Duration browser_work_;
  /// An item passes that of its lane, and then that of its client.
  Gates lanes_;
  Gates clients_{connections_per_client};
  /// Those with unfinished items, by the index after their last.
  Parts parts_;
  std::uint32_t added_ = 0;
  std::priority_queue<Timed, std::vector<Timed>, std::greater<>> released_;
  /// The next item that follows nothing, and after it the rest of its part.
  std::uint32_t next_ = 0;
  std::span<const Item> upcoming_;
  Duration next_planned_ = Duration::max();
};

}  // namespace prefetchlab::browser
