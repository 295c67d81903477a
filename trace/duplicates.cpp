#include "trace/duplicates.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <utility>

#include "base/cores.hpp"
#include "base/hash.hpp"
#include "base/lists.hpp"
#include "trace/entry_names.hpp"
#include "trace/fields/addresses.hpp"

namespace prefetchlab::trace {
namespace {

/// Two servers in a row end a request at nearly the same time, but may round that to different seconds.
constexpr Duration most_apart = 2s;

/// The ways in which a request gets onto a second line, from the surest to the least sure.
enum class Doubling : std::uint8_t {
  /// A server in front speaks another version of HTTP to the one behind it, and both log.
  other_version,
  /// Files overlap, or a panel copies lines.
  same_line,
  /// Two servers in a row speak the same version, and count sizes differently.
  other_size
};

bool may_be_doubled(const Request& a, const Request& b, Doubling way) {
  switch (way) {
    case Doubling::other_version:
      return a.logged_version != b.logged_version;
    case Doubling::same_line:
      return a.time == b.time && a.bytes == b.bytes && a.status == b.status && a.elapsed_ms == b.elapsed_ms;
    case Doubling::other_size:
      return a.status == b.status && (a.bytes != b.bytes || a.client != b.client) && b.time - a.time <= 1s;
  }
  return false;
}

/// The server in front has what the visitor got: the newer protocol, and the size after compression.
bool is_from_behind(const Request& request, const Request& other, std::optional<ClientId> front) {
  if (request.client != other.client) return request.client == front;
  return std::pair(int{request.logged_version}, other.bytes) <=
         std::pair(int{other.logged_version}, request.bytes);
}

/// A server behind another may log that one's address for every client.
std::optional<ClientId> address_of_front(const Trace& trace) {
  std::vector<std::uint32_t> counts(trace.clients.size());
  for (const auto& request : trace.requests) ++counts[request.client];
  std::optional<ClientId> front;
  for (ClientId client = 0; client < counts.size(); ++client) {
    const auto percent = std::uint64_t{counts[client]} * 100 / trace.requests.size();
    if (percent >= 3 && percent <= 60 && (!front || counts[client] > counts[*front]) &&
        is_internal_address(without_browser(trace.clients[client])))
      front = client;
  }
  return front;
}

class DuplicateFinder {
 public:
  explicit DuplicateFinder(const Trace& trace)
      : trace_(trace), requests_(trace.requests), is_duplicate_(requests_.size()), links_(trace.memory()) {}

  std::vector<bool> find() && {
    link_alike(std::nullopt);
    remove_all();
    if (const auto front = trace_.agents.size() > 0 ? address_of_front(trace_) : std::nullopt) {
      link_alike(front);
      remove_all();
    }
    return found_any_ ? std::move(is_duplicate_) : std::vector<bool>();
  }

 private:
  /// A request, and the latest one before it that asks for the same.
  struct Link {
    std::uint32_t index, before;
  };

  struct Pair {
    std::uint32_t kept, dropped;
  };

  /// What some pairs show.
  struct Spread {
    static constexpr std::size_t enough = 3;
    std::size_t pairs = 0;
    std::vector<std::uint32_t> clients, urls;

    /// Many people may click twice on one link, so the URL with the most pairs shows nothing of their spread.
    void add(const Request& request, UrlId commonest) {
      ++pairs;
      if (request.url != commonest && clients.size() < enough) add_once(clients, request.client);
      if (urls.size() < enough) add_once(urls, request.url);
    }
  };

  /// With a `front`, requests are alike whatever their clients.
  void link_alike(std::optional<ClientId> front) {
    front_ = front;
    const auto half = static_cast<std::uint32_t>(requests_.size() / 2);
    auto later = beside([&] { return links_of(half, requests_.size()); });
    links_ = links_of(0, half);
    std::ranges::copy(later.get(), std::back_inserter(links_));
  }

  LargeVector<Link> links_of(std::uint32_t first, std::size_t end) const {
    constexpr std::size_t between_sweeps = 4096;
    LargeVector<Link> links(trace_.memory());
    if (first == end) return links;
    absl::flat_hash_map<std::uint64_t, std::uint32_t> latest;
    std::size_t sweep_at = between_sweeps;
    for (auto i = static_cast<std::uint32_t>(trace_.index_at(requests_[first].time - most_apart)); i < end;
         ++i) {
      const auto& request = requests_[i];
      const auto is_old = [&](std::uint32_t index) {
        return request.time - requests_[index].time > most_apart;
      };
      if (latest.size() > sweep_at) {
        absl::erase_if(latest, [&](const auto& entry) { return is_old(entry.second); });
        sweep_at = 2 * latest.size() + between_sweeps;
      }
      const auto key =
          mix((std::uint64_t{request.url} << 32) + request.referrer,
              mix((std::uint64_t{request.agent} << 32) + (front_ ? 0 : request.client), request.method));
      const auto [entry, is_new] = latest.try_emplace(key, i);
      if (const auto before = std::exchange(entry->second, i); !is_new && i >= first && !is_old(before))
        links.push_back({i, before});
    }
    return links;
  }

  void remove_all() {
    // A request may have been logged more than twice.
    constexpr int most_rounds = 3;
    for (const auto way : {Doubling::other_version, Doubling::same_line, Doubling::other_size}) {
      if (front_ && way == Doubling::same_line) continue;
      for (int round = 0; round < most_rounds && remove(pair_up(way), way);) ++round;
    }
  }

  /// Each request is in one pair at most, so two that were both logged twice still count as two.
  LargeVector<Pair> pair_up(Doubling way) const {
    constexpr int most_steps = 16;
    LargeVector<Pair> pairs(trace_.memory());
    auto is_taken = is_duplicate_;
    for (auto own = links_.begin(); own != links_.end(); ++own) {
      if (is_taken[own->index]) continue;
      const auto& request = requests_[own->index];
      auto link = own;
      for (int step = 0; step < most_steps; ++step) {
        const auto before = link->before;
        const auto& other = requests_[before];
        if (request.time - other.time > most_apart) break;
        const bool is_same_sender = front_ ? (request.client == front_) != (other.client == front_) : true;
        if (!is_taken[before] && is_same_sender && may_be_doubled(other, request, way)) {
          is_taken[before] = is_taken[own->index] = true;
          pairs.push_back(is_from_behind(request, other, front_) ? Pair{before, own->index}
                                                                 : Pair{own->index, before});
          break;
        }
        // Links are in order and at most one to a request, so that of `before` is no further back than this.
        const auto earliest = link - std::min<std::ptrdiff_t>(link - links_.begin(), link->index - before);
        const auto found = std::ranges::lower_bound(earliest, link, before, {}, &Link::index);
        if (found == link || found->index != before) break;
        link = found;
      }
    }
    return pairs;
  }

  UrlId commonest_url(const LargeVector<Pair>& pairs) const {
    if (pairs.empty()) return no_url;
    std::vector<std::uint32_t> counts(trace_.urls.size());
    for (const auto& pair : pairs) ++counts[requests_[pair.kept].url];
    return static_cast<UrlId>(std::ranges::max_element(counts) - counts.begin());
  }

  /// Whether so many pairs, among so many lines, are more than browsers make.
  bool is_too_many(const Spread& spread, std::size_t lines, std::size_t percent) const {
    // Files that overlap show it even in the log of one client.
    const auto clients = std::min<std::size_t>(
        Spread::enough, trace_.sources.size() > 1 ? trace_.clients.size() : Spread::enough);
    return spread.pairs * 100 >= lines * percent && spread.clients.size() >= clients &&
           spread.urls.size() >= Spread::enough;
  }

  /// Drops one of each pair where the log is doubled: all over, or in a stretch and at its edges.
  bool remove(const LargeVector<Pair>& pairs, Doubling way) {
    // In real logs without duplicates, under 1% of the lines make a pair of the surer kinds, and up to 3% one
    // of the last.
    constexpr std::size_t stretch = 256;
    const bool is_sure = way != Doubling::other_size;
    const std::size_t percent_of_all = is_sure ? 2 : 10, percent_of_stretch = is_sure ? 25 : 40;
    Spread all;
    std::vector<Spread> stretches(pairs.empty() ? 0 : requests_.size() / stretch + 1);
    std::vector<bool> has_pair(trace_.clients.size());
    const auto commonest = commonest_url(pairs);
    for (const auto& pair : pairs) {
      all.add(requests_[pair.kept], commonest);
      stretches[pair.kept / stretch].add(requests_[pair.kept], commonest);
      has_pair[requests_[pair.kept].client] = true;
    }
    // A few busy clients that keep asking twice are not a doubled log.
    const auto is_widespread =
        std::ranges::count(has_pair, true) * (is_sure ? 10 : 2) >= std::ssize(has_pair);
    const bool is_all_doubled = is_widespread && is_too_many(all, requests_.size(), percent_of_all);
    const auto is_doubled = [&](std::size_t place) {
      return place < stretches.size() && is_too_many(stretches[place], stretch, percent_of_stretch);
    };
    bool found = false;
    for (const auto& pair : pairs) {
      const auto place = pair.kept / stretch;
      if (is_all_doubled || is_doubled(place - 1) || is_doubled(place) || is_doubled(place + 1))
        found = found_any_ = is_duplicate_[pair.dropped] = true;
    }
    return found;
  }

  const Trace& trace_;
  const LargeVector<Request>& requests_;
  std::vector<bool> is_duplicate_;
  bool found_any_ = false;
  std::optional<ClientId> front_;
  LargeVector<Link> links_;
};

}  // namespace

std::vector<bool> find_duplicates(const Trace& trace) { return DuplicateFinder(trace).find(); }

}  // namespace prefetchlab::trace
