#include "advice/before_after.hpp"

#include <absl/container/flat_hash_map.h>

#include "base/files.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "base/text_layout.hpp"
#include "base/units.hpp"
#include "results/bootstrap.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::advice {
namespace {

using results::percent;

/// Views of one page, on one kind of device, that do or do not begin a visit, are of one kind. Rare pages
/// count as one page.
class ViewKinds {
 public:
  ViewKinds(std::span<const TimedView> earlier, std::span<const TimedView> later) {
    constexpr std::uint64_t fewest_views_of_a_page = 10;
    absl::flat_hash_map<std::uint64_t, std::array<std::uint64_t, 2>> counts;
    const std::array both{earlier, later};
    for (std::size_t side = 0; side < both.size(); ++side) {
      for (const auto& view : both.at(side)) ++counts[view.page].at(side);
    }
    std::map<std::tuple<std::uint64_t, bool, bool>, std::uint32_t> kinds;
    for (std::size_t side = 0; side < both.size(); ++side) {
      std::map<ClientId, Visitor> visitors;
      for (const auto& view : both.at(side)) {
        const auto page = std::ranges::min(counts[view.page]) >= fewest_views_of_a_page ? view.page : 0;
        visitors[view.client].emplace_back(
            kinds.try_emplace({page, view.on_phone, view.is_first}, kinds.size()).first->second,
            to_milliseconds(view.latency));
      }
      for (auto& [client, visitor] : visitors) sides_.at(side).push_back(std::move(visitor));
    }
    count_ = kinds.size();
  }

  std::size_t visitors(std::size_t side) const { return sides_.at(side).size(); }

  struct Means {
    results::Figure before, after;
    /// The later views that they cover.
    double views = 0;
  };

  /// With `random`, of as many visitors as there are, drawn with replacement.
  Means matched_means(Random* random = nullptr) const {
    struct Sum {
      double views = 0, ms = 0;
    };
    std::vector<std::array<Sum, 2>> sums(count_);
    for (std::size_t side = 0; side < sides_.size(); ++side) {
      const auto& all = sides_.at(side);
      for (std::size_t i = 0; i < all.size(); ++i) {
        for (const auto& [kind, ms] : all[random != nullptr ? random->below(all.size()) : i]) {
          auto& sum = sums[kind].at(side);
          sum = {sum.views + 1, sum.ms + ms};
        }
      }
    }
    double views = 0, before = 0, after = 0;
    for (const auto& [earlier, later] : sums) {
      if (earlier.views == 0) continue;
      views += later.views;
      before += later.views * earlier.ms / earlier.views;
      after += later.ms;
    }
    return {results::ratio(before, views), results::ratio(after, views), views};
  }

  results::Saving saving() const {
    if (std::min(visitors(0), visitors(1)) < results::fewest_clients_for_interval) return {};
    Random random(1);
    std::vector<results::Figure> resamples(results::bootstrap_resamples);
    for (auto& resample : resamples) {
      const auto means = matched_means(&random);
      resample = results::saving(means.after, means.before);
    }
    const auto [low, high] = results::interval_of(std::move(resamples));
    const auto means = matched_means();
    return low ? results::Saving{results::saving(means.after, means.before), low, high} : results::Saving();
  }

 private:
  /// The kind and the milliseconds of each of its views.
  using Visitor = std::vector<std::pair<std::uint32_t, double>>;

  std::array<std::vector<Visitor>, 2> sides_;
  std::size_t count_ = 0;
};

BeforeAndAfter::Side side_of(std::span<const TimedView> views, std::size_t visitors,
                             results::Figure matched_ms) {
  Duration total{};
  for (const auto& view : views) total += view.latency;
  return {visitors, views.size(), views.empty() ? 0us : views.back().time - views.front().time,
          results::ratio(to_milliseconds(total), views.size()), matched_ms};
}

}  // namespace

BeforeAndAfter BeforeAndAfter::of(std::span<const TimedView> earlier, std::span<const TimedView> later) {
  const ViewKinds kinds(earlier, later);
  const auto means = kinds.matched_means();
  const auto half = earlier.size() / 2;
  return {.before = side_of(earlier, kinds.visitors(0), means.before),
          .after = side_of(later, kinds.visitors(1), means.after),
          .saving = kinds.saving(),
          .matched_share = results::ratio(means.views, later.size()),
          .drift = ViewKinds(earlier.first(half), earlier.subspan(half)).saving()};
}

std::string BeforeAndAfter::answer() const {
  if (!saving.share) {
    return fmt::format(
        "Too little evidence: {} visitors came before the change and {} after it, and each side needs at "
        "least {} with the same kinds of view.",
        before.visitors, after.visitors, results::fewest_clients_for_interval);
  }
  const double saved_ms = before.matched_ms.value_or(0) - after.matched_ms.value_or(0);
  auto text = saving.low > 0
                  ? fmt::format("Since the change, a page takes {:.0f} ms less: the saving is ", saved_ms)
              : saving.high < 0
                  ? fmt::format("Since the change, a page takes {:.0f} ms more: the saving is ", -saved_ms)
                  : "No sure difference yet: the saving is ";
  text += results::with_interval(saving) +
          (is_simulated ? ", simulated from what the log shows of both times." : ".");
  return forecast ? text + fmt::format(" The forecast was {}.", results::with_interval(*forecast)) : text;
}

std::vector<std::string> BeforeAndAfter::other_causes() const {
  constexpr double most_of_them = 0.9, busier = 1.5;
  std::vector<std::string> causes{
      "Anything else that changed at about that time, on the site or in its visitors' networks, counts in "
      "this figure."};
  if (is_simulated)
    causes.emplace_back(
        "The log has too few beacons, so the times are simulated. They show fewer bytes and requests, a "
        "quicker server and HTTP/2, but no CDN and no prefetching.");
  if (drift.share) {
    causes.push_back(
        fmt::format("Between the two halves of the time before the change, the same comparison gives {}. {}",
                    results::with_interval(drift),
                    drift.low > 0 || drift.high < 0
                        ? "So pages' times move by themselves, and the interval above is too narrow."
                        : "That shows no drift."));
  }
  if (std::min(before.span, after.span) < 6 * 24h)
    causes.emplace_back(
        "One side has less than a week, so the two have other days and hours, and with them other visitors.");
  if (matched_share && *matched_share < most_of_them)
    causes.push_back(fmt::format("Only {} of the later views are of a kind that the earlier ones have too.",
                                 percent(matched_share)));
  const auto rate = [](const Side& side) { return results::ratio(side.pages, to_seconds(side.span)); };
  if (const auto times = results::ratio(rate(after), rate(before));
      times && (*times > busier || *times < 1 / busier))
    causes.push_back(
        fmt::format("The site has had {:.2g} times as many views an hour since, which changes the server's "
                    "load and the caches' hits.",
                    *times));
  return causes;
}

Json BeforeAndAfter::json() const {
  const auto side = [](const Side& own) {
    return Json{{"visitors", own.visitors},
                {"pages", own.pages},
                {"duration_s", to_seconds(own.span)},
                {"page_latency_ms", or_null(own.page_latency_ms)},
                {"matched_ms", or_null(own.matched_ms)}};
  };
  const auto figures = [](const results::Saving& own) {
    return Json{{"page_latency_saved", or_null(own.share)},
                {"interval", Json::array({or_null(own.low), or_null(own.high)})}};
  };
  Json json{{"format", 1},
            {"answer", answer()},
            {"warnings", warnings},
            {"source", is_simulated ? "simulated" : "beacon"},
            {"before", side(before)},
            {"after", side(after)},
            {"matched_share", or_null(matched_share)},
            {"drift", figures(drift)},
            {"forecast", forecast ? figures(*forecast) : Json()},
            {"other_causes", other_causes()}};
  json.update(figures(saving));
  return json;
}

std::string BeforeAndAfter::text() const {
  const auto row = [](const char* name, const Side& own) {
    return TableRow{name,
                    about_duration(own.span),
                    with_commas(own.visitors),
                    with_commas(own.pages),
                    results::milliseconds(own.page_latency_ms),
                    results::milliseconds(own.matched_ms)};
  };
  auto text = wrapped("", answer()) + "\n" +
              text_table({{"", "time", "visitors", "pages", "ms a page", "ms in the same mix"},
                          row("before", before),
                          row("after", after)}) +
              "\nWhat else could explain a difference\n";
  for (const auto& cause : other_causes()) text += wrapped("  - ", cause);
  return text;
}

results::Saving forecast_in(const Path& advice) {
  const auto path = advice / "advice.json";
  try {
    const auto plan = Json::parse(read_file(path)).at("plan");
    return {plan.at("page_latency_saved").get<double>(), plan.at("interval").at(0).get<double>(),
            plan.at("interval").at(1).get<double>()};
  } catch (const Json::exception&) {
    throw InputError("{} has no plan; name the folder of an advice that has one", printable(path.string()));
  }
}

}  // namespace prefetchlab::advice
