#include "trace/audience/audience.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/text.hpp"
#include "trace/ordering.hpp"

namespace prefetchlab::trace {
namespace {

void require_people(const Trace& trace) {
  if (!std::ranges::all_of(trace.requests, &Request::by_machine)) return;
  throw InputError(
      "--audience people: every request of the log is a bot's; 'prefetchlab inspect' says why, and "
      "--audience all takes them");
}

}  // namespace

Parts find_people(Trace& trace) {
  recover_visits(trace);
  auto parts = find_parts(trace);
  mark_machines(trace, parts);
  return parts;
}

void set_machines_apart(Trace& trace) {
  require_people(trace);
  std::vector<std::optional<ClientId>> own(trace.clients.size());
  for (auto& request : trace.requests) {
    if (!request.by_machine()) continue;
    auto& client = own[request.client];
    if (!client) client = trace.clients.intern(std::string(trace.clients[request.client]) + " (machine)");
    request.client = *client;
  }
  trace.people_only = true;
}

void leave_out_machines(Trace& trace) {
  require_people(trace);
  const auto first = std::ranges::find_if(trace.requests, &Request::by_machine);
  if (first == trace.requests.end()) return;
  SkippedLines skipped{"a machine (--audience people)", 0, format_time(first->time),
                       printable(trace.agent(*first).substr(0, 200))};
  skipped.count = std::erase_if(trace.requests, [](const Request& request) { return request.by_machine(); });
  trace.skipped.push_back(std::move(skipped));
  std::ranges::stable_sort(trace.skipped, std::greater(), &SkippedLines::count);
  drop_unused_names(trace, true);
}

Parts choose_audience(Trace& trace, bool people_only) {
  if (!people_only) return find_parts(trace);
  auto parts = find_people(trace);
  set_machines_apart(trace);
  if (std::ranges::none_of(trace.requests, &Request::by_machine)) return parts;
  parts = Parts();
  return find_parts(trace);
}

AudienceSplit::AudienceSplit(const Trace& trace, const Parts& parts) {
  // By client, a bit for each side that it has been counted for.
  std::vector<std::uint8_t> seen(trace.clients.size());
  absl::flat_hash_map<std::pair<MachineSign, std::uint32_t>, std::size_t> places;
  absl::flat_hash_set<std::pair<std::size_t, ClientId>> members;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& request = trace.requests[i];
    const bool is_staff = request.sign == MachineSign::staff;
    auto& side = is_staff ? staff : request.by_machine() ? machines : people;
    const unsigned bit = is_staff ? 4 : request.by_machine() ? 2 : 1;
    ++side.requests;
    side.pages += parts[i].page == i && parts[i].role == Role::page ? 1 : 0;
    side.clients += (seen[request.client] & bit) == 0 ? 1 : 0;
    seen[request.client] |= bit;
    if (&side != &machines) continue;
    const auto [place, is_new] = places.try_emplace({request.sign, request.agent}, groups.size());
    if (is_new) groups.push_back({request.sign, std::string(trace.agent(request))});
    ++groups[place->second].requests;
    groups[place->second].clients += members.emplace(place->second, request.client).second ? 1 : 0;
  }
  std::ranges::stable_sort(groups, std::greater(), &MachineGroup::requests);
}

}  // namespace prefetchlab::trace
