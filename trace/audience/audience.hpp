#pragma once

#include <array>

#include "trace/pages.hpp"

namespace prefetchlab::trace {

/// By MachineSign.
inline constexpr auto machine_sign_names = std::to_array<std::string_view>(
    {"", "names itself a machine", "asks at a fixed period", "gets mostly errors, or probes",
     "reads robots.txt", "asks faster than a person", "posts forms unlike a person",
     "takes pages without their assets or referrers", "keeps changing its browser's name",
     "never loads a page's assets", "works in the back office"});

/// Where a relay hides the visitors' addresses, gives each visit a client of its own, as far as user agents
/// and referrers tell visits apart.
void recover_visits(Trace& trace);

/// Sets the `sign` of each request that is a bot's or the staff's. It judges each pair of an address and a
/// browser.
void mark_machines(Trace& trace, const Parts& parts);

/// Recovers visits and marks machines. Returns the parts between those steps.
Parts find_people(Trace& trace);

/// Gives the marked requests clients of their own, and takes those out of the audience.
void set_machines_apart(Trace& trace);

/// Counts the marked requests as skipped lines. A trace without people is an InputError, here and above.
void leave_out_machines(Trace& trace);

/// Marks machines if the audience is to be people, and sets them apart. Returns the parts after that.
Parts choose_audience(Trace& trace, bool people_only);

/// The machines that have one sign and one User-Agent.
struct MachineGroup {
  MachineSign sign = MachineSign::none;
  std::string agent;
  std::uint64_t clients = 0;
  std::uint64_t requests = 0;
};

/// An address with both people and machines counts for both.
struct AudienceSplit {
  struct Side {
    std::uint64_t clients = 0;
    std::uint64_t requests = 0;
    std::uint64_t pages = 0;
  };

  AudienceSplit() = default;
  /// Of a trace whose machines are marked.
  AudienceSplit(const Trace& trace, const Parts& parts);

  Side people;
  Side machines;
  Side staff;
  /// Largest first.
  std::vector<MachineGroup> groups;
};

}  // namespace prefetchlab::trace
