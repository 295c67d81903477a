#include "prefetch-agent/live_safety.hpp"

#include <utility>

#include "base/lists.hpp"
#include "base/messages.hpp"
#include "trace/audience/signs.hpp"

namespace prefetchlab::agent {

trace::MachineSign LiveSafety::sign_of(std::string_view agent) {
  return trace::names_machine(agent) ? trace::MachineSign::name : trace::MachineSign::none;
}

bool LiveSafety::allows(UrlId id, std::string_view url) {
  const auto hazard = safety_.hazard(id, url);
  if (hazard && std::exchange(by_id(told_, id), hazard) != hazard)
    say(fmt::format("Left out {}: {}", printable(url), site::name_of(*hazard)));
  return !hazard;
}

}  // namespace prefetchlab::agent
