#include "trace/audience/senders.hpp"

#include <absl/container/flat_hash_map.h>

#include "base/hash.hpp"
#include "base/progress.hpp"

namespace prefetchlab::trace {
namespace {

/// Who has lately opened each page with each browser. A newer opening may push out another page's.
class Openings {
 public:
  struct Opening {
    TraceTime time;
    UrlId url = no_url;
    std::uint32_t agent = 0, sender = 0;
  };

  void add(const Request& request, std::uint32_t sender) {
    slots_[slot_of(request.url, request.agent)] = {request.time, request.url, request.agent, sender};
  }

  const Opening* of_referrer(const Request& request) const {
    const auto& opening = slots_[slot_of(request.referrer, request.agent)];
    return opening.url == request.referrer && opening.agent == request.agent ? &opening : nullptr;
  }

 private:
  std::size_t slot_of(UrlId url, std::uint32_t agent) const {
    return mix((std::uint64_t{url} << 32) + agent) % slots;
  }

  static constexpr std::size_t slots = 1 << 14;
  std::vector<Opening> slots_{slots};
};

/// A crawler's pages come in bursts too, and there they must not pass for a browser's prefetches.
Role role_as_sent(const Request& request, const Part& part) {
  return part.role == Role::speculative && !request.speculative ? Role::page : part.role;
}

/// Notes how a request follows from a page that its own sender, or the same browser elsewhere, has opened.
void note_referral(const Request& request, const Part& part, std::uint32_t id, const Openings& openings,
                   std::vector<Sender>& senders) {
  constexpr Duration while_loading = 10s;
  if (request.referrer == no_url || request.agent == 0 ||
      (part.role == Role::embedded && part.page != no_page))
    return;
  const auto* opening = openings.of_referrer(request);
  if (opening == nullptr || opening->sender == id) return;
  const auto since = request.time - opening->time;
  auto& opener = senders[opening->sender];
  if (is_asset(part.kind) && since <= while_loading) opener.changes_address = true;
  if (part.role == Role::page && since <= default_session_idle && opener.assets > 0)
    senders[id].changes_address = true;
}

}  // namespace

Senders::Senders(const Trace& trace, const Parts& parts) : of_request(trace.memory()) {
  constexpr Duration shortest_reading = 2s;
  // Most addresses have one browser, and the others are in `further`.
  absl::flat_hash_map<std::pair<ClientId, std::uint32_t>, std::uint32_t> further;
  std::vector<std::optional<std::uint32_t>> firsts(trace.clients.size());
  // By sender.
  std::vector<std::pair<UrlId, TraceTime>> latest_pages;
  Openings openings;
  const auto post = trace.methods.find("POST");
  Progress progress("Telling people from bots", parts.size());
  of_request.reserve(parts.size());
  for (std::uint32_t i = 0; i < parts.size(); ++i) {
    progress.count(i);
    const auto& request = trace.requests[i];
    const auto& part = parts[i];
    auto& first = firsts[request.client];
    if (!first) first = all.size();
    auto id = *first;
    if (id < all.size() && all[id].agent != request.agent)
      id = further.try_emplace({request.client, request.agent}, all.size()).first->second;
    if (id == all.size()) {
      all.push_back({.client = request.client, .agent = request.agent});
      latest_pages.emplace_back(no_url, TraceTime());
    }
    note_referral(request, part, of_request.emplace_back(id), openings, all);
    auto& sender = all[id];
    if (is_asset(part.kind)) {
      sender.assets += request.status < 400 && !is_lone_image(request, part) ? 1 : 0;
      continue;
    }
    sender.refers |= request.referred;
    sender.posts |= request.method == post;
    sender.revalidates |= request.status == 304;
    if (role_as_sent(request, part) != Role::page) continue;
    sender.comes_from_within |= !sender.opens_pages && request.referrer != no_url;
    sender.opens_pages = true;
    sender.sends_forms |= request.method == post;
    if (is_redirect(request.status)) continue;
    const auto [page, opened] = std::exchange(latest_pages[id], {request.url, request.time});
    // Sending a form, and the page that this leads to, are no links.
    sender.follows_links |= page != no_url && part.page == i && request.method != post &&
                            request.referrer == page && page != request.url &&
                            request.time - opened >= shortest_reading;
    openings.add(request, id);
  }
  documents = Groups<Document>(all.size(), trace.memory(), [&](const auto& add) {
    for (std::uint32_t i = 0; i < parts.size(); ++i) {
      const auto& request = trace.requests[i];
      if (is_asset(parts[i].kind)) continue;
      add(of_request[i], {request.time, i, request.url, parts[i].page, request.status,
                          role_as_sent(request, parts[i]), request.referred, request.method == post});
    }
  });
}

}  // namespace prefetchlab::trace
