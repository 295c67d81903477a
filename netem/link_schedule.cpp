#include "netem/link_schedule.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "netem/link_spec.hpp"

namespace prefetchlab::netem {
namespace {

LinkPhase parse_phase(std::string_view text, const LinkSpec& usual) {
  if (!contains(text, ":")) throw InputError("write a time and a state, like 10m:rtt=400ms or 12m:outage");
  const auto from = parse_duration(take_until(text, ':'));
  LinkPhase phase{from,
                  {},
                  usual.bits_per_second,
                  usual.up_bits_per_second,
                  usual.loss,
                  text == "outage",
                  std::string(text)};
  if (phase.is_outage || text == "usual") return phase;
  const KeyValues given(text, {{"rtt"}, {"rate"}, {"down"}, {"up"}, {"loss"}});
  const auto has = [&](std::string_view key) { return !given.text(key).empty(); };
  const auto link = LinkSpec::parse(text);
  if (has("rtt")) phase.added_round_trip = link.round_trip - usual.round_trip;
  if (has("rtt") && link.round_trip < 2 * usual.jitter)
    throw InputError("rtt: at least twice the link's jitter");
  if (has("rate") || has("down")) phase.down_bits_per_second = link.bits_per_second;
  if (has("rate") || has("up")) phase.up_bits_per_second = link.up_bits_per_second;
  if (has("loss")) phase.loss = link.loss;
  if (usual.has_trace() && (has("rate") || has("down") || has("up")))
    throw InputError("the link's rate follows a trace; change the trace instead");
  return phase;
}

}  // namespace

std::vector<LinkPhase> parse_schedule(const std::vector<std::string>& texts, const LinkSpec& usual) {
  std::vector<LinkPhase> schedule;
  for (const auto& text : texts) {
    auto phase = at_place(in_quotes(text), [&] { return parse_phase(text, usual); });
    if (!schedule.empty() && phase.from <= schedule.back().from)
      throw InputError("{} is not later than the change before it; give them in order", in_quotes(text));
    schedule.push_back(std::move(phase));
  }
  if (!schedule.empty() && schedule.back().is_outage)
    throw InputError("the outage never ends; add a later change, like TIME:usual");
  return schedule;
}

}  // namespace prefetchlab::netem
