#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/socket.hpp"
#include "base/time.hpp"
#include "cache/cache_size.hpp"

namespace prefetchlab::proxies {

/// One address of the origin.
struct ProxyOrigin {
  /// `origin0`, `origin1` and so on, for a configuration.
  std::string name;
  Endpoint endpoint;
  /// Empty for the first, which has all sites that no other has.
  std::vector<std::string> hosts;
};

/// What a proxy's private configuration is made from.
struct ProxySetup {
  Endpoint listen;
  Endpoint origin;
  /// Where the agent wants the log feed that prefetch-agent/feed.hpp describes.
  std::optional<Endpoint> feed;
  /// 0 turns the cache off.
  std::uint64_t cache_bytes = 0;
  /// The names of all sites, in the lab's form, so that none has to be looked up.
  std::vector<std::string> hosts;
  /// The origin's address for each site that is not at `origin`, because its round trip differs. Sites
  /// are named as in `hosts`, without ports.
  std::map<std::string, std::string> other_origins;
  /// One of the proxy's own `evictions`.
  std::string eviction = "lru";
  /// The user's own lines.
  std::vector<std::string> more_config;

  /// `origin`, and then each other address once.
  std::vector<ProxyOrigin> origins() const;
};

/// How to start a proxy, jailed in a folder that holds these files.
struct ProxyLaunch {
  std::map<std::string, std::string> files;
  std::vector<std::string> arguments;
  /// Made beforehand in the jail's own /dev/shm, which is in memory and goes with the proxy.
  std::vector<std::string> scratch_folders;
};

/// One row of the table of proxies.
struct ProxyType {
  std::string name;
  /// Prints its version on the first line. The first word is the program that has to be installed.
  std::vector<std::string> version_command;
  std::string package;
  /// Null for `none`, with which clients talk to the origin.
  ProxyLaunch (*launch)(const ProxySetup& setup) = nullptr;
  /// For the models of its cache: an object takes whole blocks, for its body and `overhead` bytes more.
  std::uint64_t block = 1;
  std::uint64_t overhead = 0;
  /// It keeps no object that is larger than this share of its cache.
  double largest_share = 1;
  /// Whether a request waits for a fetch of its URL that is under way.
  bool joins_fetches = true;
  /// Whether it keeps to a cache size.
  bool limits_cache = true;
  /// Whether it fetches all of an object to refresh a fresh copy, where others ask if it has changed.
  bool refreshes_whole = false;
  /// Whether it follows an origin's stale-while-revalidate, and marks such answers with wire::stale_header.
  bool serves_stale = false;
  /// The policies of --eviction that it has.
  std::vector<std::string> evictions{"lru"};
  /// How long its cache may stay above its size.
  Duration evicts_every{};
  /// The policy that a line of its configuration chooses, if any.
  std::optional<std::string> (*eviction_in)(std::string_view line) = nullptr;
  /// What it logs about a line that it passes over without failing; empty if it refuses every such line.
  std::string ignoring_mark;
  /// What it cannot do, as warnings for the results.
  std::vector<std::string> caveats;

  bool exists() const { return launch != nullptr; }
  /// What it makes of the size that it is given.
  cache::CacheSize cache_size(cache::CacheSize asked) const;
};

std::span<const ProxyType> proxy_types();
std::vector<std::string> proxy_names();
/// An unknown name is an InputError.
const ProxyType* find_proxy_type(std::string_view name);

// Each is defined in its proxy's own file.
ProxyType squid_type(), nginx_type(), varnish_type(), apache_type(), traffic_server_type();

// For the drivers.

/// A command that sends each line of its input to the agent, for a proxy that cannot log over UDP.
std::string feed_sender(const Endpoint& feed);
/// How many descriptors a proxy may open.
std::uint64_t proxy_descriptors();
/// For a proxy that answers a conditional or range request by fetching all of the object.
std::string whole_fetch_caveat(std::string_view proxy, std::string_view requests = "conditional or range");

}  // namespace prefetchlab::proxies
