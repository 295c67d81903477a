#pragma once

#include <absl/container/flat_hash_map.h>

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/time.hpp"

namespace prefetchlab::agent {

/// Begins the User-Agent of every prefetch.
inline constexpr std::string_view agent_product = "prefetchlab-agent/";

/// Finds the agent's own prefetches in a log that need not show any header. Each prefetch is owed one line,
/// with its URL and the agent's address. It does no I/O and has no clock.
///
/// Until it has recognised a line, the address may be wrong, as behind NAT. A line without a User-Agent that
/// could be the one that is owed is then held back, until it is clear whose it is.
class OwnLines {
 public:
  /// A proxy may buffer its log for minutes.
  static constexpr Duration patience = 10min;

  enum Sender { visitor, agent, unsure };

  struct SettledLine {
    std::string text;
    bool is_own = false;
  };

  /// `address` is the agent's, as the log is thought to have it.
  explicit OwnLines(std::string address) : address_(std::move(address)) {}

  void expect(std::string_view url, Instant time);
  /// For a prefetch that did not reach the proxy.
  void withdraw(std::string_view url);
  /// Tells whose a line is. If that is `unsure`, the line comes back from take_settled().
  Sender judge(std::string_view url, std::string_view peer, std::string_view user_agent,
               std::string_view line);
  /// Gives up on lines that are overdue. Returns whether it did so without ever having recognised one.
  bool expire(Instant time);
  /// The lines that were held back and whose sender is now known, oldest first.
  std::vector<SettledLine> take_settled() { return std::exchange(settled_, {}); }
  /// Set if the log has shown the agent to have another address than it thought.
  const std::optional<std::string>& inferred_address() const { return inferred_; }

 private:
  struct Owed {
    std::uint32_t lines = 0;
    Instant until;
  };

  struct Peer {
    /// It has asked for something that was not prefetched, so a visitor has this address.
    bool has_visitor = false;
    /// The prefetches for which it has had a line.
    std::uint64_t matches = 0;
  };

  struct HeldLine {
    std::string text;
    std::string url;
    std::string peer;
    Instant until;
  };

  Sender judge_by_peer(std::string_view url, const std::string& peer, std::string_view line);
  /// Whether an address has had a line for most prefetches, as no visitor has for long.
  bool follows_prefetches(const std::string& peer) const;
  /// Takes the address that follows the prefetches for the agent's, if a line of it is held.
  void infer_address();
  void recognise();
  void release_as_visitors(const auto& is_chosen);
  void note_arrival(std::string_view url);

  std::string address_;
  std::optional<std::string> inferred_;
  absl::flat_hash_map<std::string, Owed> owed_;
  bool recognised_any_ = false;

  // These are used only until a line is recognised.
  std::uint64_t prefetches_ = 0;
  absl::flat_hash_map<std::string, Peer> peers_;
  /// By URL and peer, how many of the lines that are owed it has had.
  absl::flat_hash_map<std::pair<std::string, std::string>, std::uint32_t> matched_;
  std::vector<HeldLine> held_;
  std::vector<SettledLine> settled_;
};

}  // namespace prefetchlab::agent
