#include "advice/measurement.hpp"

#include "advice/beacon.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "browser/speculation.hpp"
#include "changes/deploy/deployment.hpp"
#include "results/summary_text.hpp"
#include "trace/content.hpp"
#include "trace/url.hpp"

namespace prefetchlab::advice {
namespace {

/// One group's visitors.
struct Timings {
  std::map<ClientId, std::vector<Beacon>> beacons;

  std::vector<results::Share> shares(Duration Beacon::* time) const {
    std::vector<results::Share> all;
    for (const auto& [client, own] : beacons) {
      auto& share = all.emplace_back(results::Share{.pages = own.size()});
      for (const auto& beacon : own) share.waited_for_pages += beacon.*time;
    }
    return all;
  }

  results::Share total(Duration Beacon::* time) const {
    results::Share sum;
    for (const auto& share : shares(time)) {
      sum.pages += share.pages;
      sum.waited_for_pages += share.waited_for_pages;
    }
    return sum;
  }

  Measurement::Group group() const {
    const auto latency = total(&Beacon::latency);
    return {beacons.size(), latency.pages, latency.page_latency(), total(&Beacon::load).page_latency()};
  }
};

Measurement::Saving saving_between(const Timings& rules, const Timings& holdout, Duration Beacon::* time,
                                   std::uint64_t seed) {
  const auto [low, high] = results::bootstrap_groups(rules.shares(time), holdout.shares(time), seed);
  if (!low.page_latency_saved) return {};
  return {results::saving(rules.total(time).page_latency(), holdout.total(time).page_latency()),
          low.page_latency_saved, high.page_latency_saved};
}

}  // namespace

Measurement Measurement::of(const trace::Trace& trace, std::uint64_t seed) {
  using browser::beacon_path;
  Measurement found;
  Timings rules;
  Timings holdout;
  std::uint64_t offered = 0;
  std::uint64_t unread = 0;
  for (const auto& request : trace.requests) {
    if (request.sign == trace::MachineSign::name) continue;
    const auto url = trace.url(request);
    const auto parts = trace::split_url(url);
    // Before the first beacon, nothing could have told of its use.
    if (request.speculative && !rules.beacons.empty() &&
        trace::content_kind(url) == trace::ContentKind::container)
      ++found.prefetches;
    if (parts.path != beacon_path || parts.query.starts_with("pointer=")) continue;
    const auto beacon = read_beacon(parts.query);
    unread += beacon ? 0 : 1;
    if (!beacon) continue;
    (beacon->is_held_out ? holdout : rules).beacons[request.client].push_back(*beacon);
    offered += beacon->offered;
    found.used += beacon->used && !beacon->is_held_out ? 1 : 0;
  }
  if (rules.beacons.empty() && holdout.beacons.empty()) {
    throw InputError(
        "the log has no readable request of a person for {}; install the beacon as the advice's "
        "deploy/INSTALL.txt says, "
        "and log queries",
        beacon_path);
  }
  if (unread > 0)
    found.warnings.push_back(fmt::format(
        "{} beacons were left out: malformed, of another version, or for a page that took over a minute",
        with_commas(unread)));
  found.prefetches_are_logged = found.prefetches > 0;
  if (!found.prefetches_are_logged) found.prefetches = offered;
  found.rules = rules.group();
  found.holdout = holdout.group();
  found.page_latency = saving_between(rules, holdout, &Beacon::latency, seed);
  found.load = saving_between(rules, holdout, &Beacon::load, seed);
  return found;
}

std::string Measurement::answer() const {
  if (holdout.visitors == 0)
    return "No visitor in this log was held out from the rules, so there is nobody to compare with. If the "
           "deployed files are those of 'advise --holdout 50%', wait for more visitors; otherwise deploy "
           "those.";
  if (!page_latency.share) {
    return fmt::format(
        "Too little evidence: {} visitors had the rules and {} had none, and each group needs at least {}.",
        rules.visitors, holdout.visitors, results::fewest_clients_for_interval);
  }
  const double saved_ms = holdout.page_latency_ms.value_or(0) - rules.page_latency_ms.value_or(0);
  if (page_latency.low > 0)
    return fmt::format("The rules saved {:.0f} ms a page, or {}.", saved_ms, with_interval(page_latency));
  if (page_latency.high < 0)
    return fmt::format("The rules made a page {:.0f} ms slower: the saving is {}. Remove them.", -saved_ms,
                       with_interval(page_latency));
  return fmt::format(
      "No sure difference yet: the saving is {}. Four times as much log would halve that interval.",
      with_interval(page_latency));
}

Json Measurement::json() const {
  const auto group = [](const Group& own) {
    return Json{{"visitors", own.visitors},
                {"pages", own.pages},
                {"page_latency_ms", or_null(own.page_latency_ms)},
                {"load_ms", or_null(own.load_ms)}};
  };
  const auto interval = [](const Saving& own) { return Json::array({or_null(own.low), or_null(own.high)}); };
  const auto if_known = [&](std::uint64_t count) { return are_prefetches_known() ? Json(count) : Json(); };
  return {{"format", 1},
          {"answer", answer()},
          {"warnings", warnings},
          {"rules", group(rules)},
          {"holdout", group(holdout)},
          {"page_latency_saved", or_null(page_latency.share)},
          {"interval", interval(page_latency)},
          {"load_saved", or_null(load.share)},
          {"load_interval", interval(load)},
          {"prefetches",
           {{"issued", if_known(prefetches)},
            {"used", used},
            {"wasted", if_known(wasted())},
            {"source", prefetches_are_logged ? "log" : "rules"}}}};
}

std::string Measurement::text() const {
  const auto row = [](const char* name, const Group& own) {
    return TableRow{name, with_commas(own.visitors), with_commas(own.pages),
                    results::milliseconds(own.page_latency_ms), results::milliseconds(own.load_ms)};
  };
  auto text = answer() + "\n\n" +
              text_table({{"", "visitors", "pages", "ms to last byte", "ms to load event"},
                          row("with rules", rules),
                          row("without", holdout)});
  if (load.share) text += fmt::format("\nUp to the load event, the saving is {}.", with_interval(load));
  if (!are_prefetches_known())
    return text + fmt::format("\nPrefetches: {} used. Log the header Sec-Purpose to count the wasted ones.\n",
                              with_commas(used));
  return text + fmt::format("\nPrefetches: {} used, and {}{} wasted.{}\n", with_commas(used),
                            prefetches_are_logged ? "" : "at most ", with_commas(wasted()),
                            prefetches_are_logged ? "" : " Log the header Sec-Purpose for an exact count.");
}

}  // namespace prefetchlab::advice
