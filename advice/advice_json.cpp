#include <array>
#include "advice/advice.hpp"
#include "results/summary.hpp"

namespace prefetchlab::advice {
namespace {

Json array_of(const auto& items, auto to_json) {
  auto array = Json::array();
  for (const auto& item : items) array.push_back(to_json(item));
  return array;
}

Json window_json(const trace::Window& window) {
  return {{"from", format_time(window.from)}, {"duration_s", to_seconds(window.duration)}};
}

Json sample_json(const std::optional<SampleFacts>& sample) {
  constexpr auto kinds = std::to_array({"visitors", "sites", "stretch"});
  if (!sample) return nullptr;
  auto json = window_json(sample->window);
  json.update({{"of", kinds.at(static_cast<std::size_t>(sample->kind))},
               {"share", sample->share},
               {"visitors", sample->visitors},
               {"learned_from", sample->history}});
  return json;
}

Json option_json(const Option& option) {
  const auto& [low, high] = option.intervals;
  return {{"technique", option.technique},
          {"change", option.as_change},
          {"predictor", option.predictor.empty() ? Json() : Json(option.predictor)},
          {"prerenders", option.prerenders},
          {"recommendable", option.is_recommendable},
          {"page_latency_saved", or_null(option.change.page_latency_saved)},
          {"interval", Json::array({or_null(low.page_latency_saved), or_null(high.page_latency_saved)})},
          {"page_latency_saved_ms", or_null(option.saved_ms)},
          {"range_ms", or_null(option.range_ms)},
          {"traffic_increase", or_null(option.change.traffic_increase)},
          {"added_bytes", option.added_bytes},
          {"object_traffic_increase", or_null(option.change.object_traffic_increase)},
          {"origin_requests_increase", or_null(option.origin_requests_increase)},
          {"evidence", option.evidence},
          {"evidence_detail", option.evidence_detail.empty() ? Json() : Json(option.evidence_detail)},
          {"how", option.how},
          {"files", option.files}};
}

Json waterfall_json(const Waterfall& waterfall) {
  const auto bar = [](const Waterfall::Bar& own) {
    return Json{{"due_ms", to_milliseconds(own.due)},
                {"first_byte_ms", to_milliseconds(own.first_byte)},
                {"done_ms", to_milliseconds(own.done)},
                {"outcome", results::name_of(own.outcome)}};
  };
  const auto row = [&](const Waterfall::Row& own) {
    return Json{{"url", own.url},
                {"bytes", own.bytes},
                {"before", bar(own.before)},
                {"after", own.after ? bar(*own.after) : Json()}};
  };
  return {{"before_ms", to_milliseconds(waterfall.before)},
          {"after_ms", to_milliseconds(waterfall.after)},
          {"requests", array_of(waterfall.rows, row)},
          {"more_requests", waterfall.more_rows}};
}

Json confirmation_json(const Confirmation& confirmed) {
  return {{"valid", confirmed.valid},
          {"pages", confirmed.pages},
          {"page_latency_saved", or_null(confirmed.page_latency_saved)},
          {"simulated", or_null(confirmed.simulated)},
          {"run", confirmed.run}};
}

Json step_json(const PlanStep& step) {
  constexpr std::size_t most_urls = 20;
  const auto url = [](const UrlSaving& own) {
    return Json{{"url", own.url}, {"saved_ms", own.saved_ms}, {"views", own.views}};
  };
  const auto& option = step.option;
  const auto gaining = static_cast<std::size_t>(
      std::ranges::count_if(step.urls, [](const UrlSaving& own) { return own.saved_ms > 0; }));
  return {{"change", option.as_change},
          {"name", option.technique},
          {"predictor", option.predictor.empty() ? Json() : Json(option.predictor)},
          {"title", step.wording.title},
          {"saved_ms", step.saved_ms},
          {"interval_ms", Json::array({step.low_ms, step.high_ms})},
          {"range_ms", or_null(step.range_ms)},
          {"traffic_increase", or_null(step.traffic_increase)},
          {"origin_requests_increase", or_null(step.origin_requests_increase)},
          {"takes", step.wording.takes},
          {"evidence", option.evidence},
          {"evidence_detail", option.evidence_detail.empty() ? Json() : Json(option.evidence_detail)},
          {"how", option.how},
          {"risk", step.wording.risk},
          {"urls", array_of(std::span(step.urls).first(std::min(most_urls, gaining)), url)},
          {"more_urls", gaining - std::min(most_urls, gaining)},
          {"files", step.files}};
}

Json plan_json(const Advice& advice) {
  const auto& plan = advice.plan;
  const auto wait = [&](const Wait& own) {
    return advice.shortfall ? Json()
                            : Json{{"mean", own.total()},
                                   {"to_first_byte", own.to_first_byte},
                                   {"for_styles_and_scripts", own.for_styles_and_scripts},
                                   {"for_the_rest", own.for_the_rest}};
  };
  return {{"summary", summary_of_plan(advice)},
          {"on_prefetching", advice.shortfall ? Json() : Json(answer_on_prefetching(advice))},
          {"page_latency_saved", or_null(plan.change.page_latency_saved)},
          {"interval", Json::array({or_null(plan.intervals.low.page_latency_saved),
                                    or_null(plan.intervals.high.page_latency_saved)})},
          {"traffic_increase", or_null(plan.change.traffic_increase)},
          {"before_ms", wait(plan.before)},
          {"after_ms", wait(plan.after)},
          {"steps", array_of(plan.steps, step_json)},
          {"waterfall", plan.waterfall ? waterfall_json(*plan.waterfall) : Json()},
          {"confirmed", plan.confirmed ? confirmation_json(*plan.confirmed) : Json()}};
}

}  // namespace

Json advice_json(const Advice& advice) {
  const auto assumption = [](const Assumption& own) {
    return Json{{"name", own.name}, {"value", own.value}, {"source", own.source}};
  };
  const auto sensitivity = [](const Sensitivity& own) {
    return Json{{"assumption", own.assumption},
                {"change", own.change},
                {"page_latency_saved", or_null(own.page_latency_saved)}};
  };
  const auto page = [](const PageGain& own) {
    return Json{
        {"url", own.url}, {"views", own.views}, {"before_ms", own.before_ms}, {"after_ms", own.after_ms}};
  };
  const auto clients_of = [&](const trace::AudienceSplit::Side& side) {
    return advice.reading.visitors ? Json(side.clients) : Json();
  };
  const auto& baseline = advice.baseline;
  const auto& shortfall = advice.shortfall ? advice.shortfall : advice.open_prefetching;
  return {{"format", advice_format},
          {"scenario", advice.scenario},
          {"scenario_reason", advice.scenario_reason},
          {"answer", answer_of(advice)},
          {"plan", plan_json(advice)},
          {"synthetic", advice.synthetic},
          {"warnings", advice.warnings},
          {"assumptions", array_of(advice.assumptions, assumption)},
          {"sensitivities", array_of(advice.sensitivities, sensitivity)},
          {"audience",
           {{"people",
             {{"clients", clients_of(advice.people)},
              {"requests", advice.people.requests},
              {"pages", advice.people.pages}}},
            {"machines", {{"clients", clients_of(advice.machines)}, {"requests", advice.machines.requests}}},
            {"staff", {{"clients", clients_of(advice.staff)}, {"requests", advice.staff.requests}}}}},
          {"reading", site::reading_json(advice.reading)},
          {"evidence",
           {{"chosen_on", window_json(advice.choosing)},
            {"chosen_on_visitors",
             clients_of({advice.choosing_sample ? advice.choosing_sample->visitors : advice.people.clients})},
            {"is_chosen_on_a_sample", advice.choosing_sample.has_value()},
            {"choosing_sample", sample_json(advice.choosing_sample)},
            {"judging_sample", sample_json(advice.judging_sample)},
            {"sampling", sampling_text(advice).empty() ? Json() : Json(sampling_text(advice))},
            {"judged_on", window_json(advice.judging)},
            {"holds_since", advice.holds_since ? Json(format_time(advice.holds_since->time)) : Json()},
            {"judged_pages", advice.judged_pages},
            {"times_as_much_needed", shortfall ? or_null(shortfall->times) : Json()}}},
          {"budget", advice.budget},
          {"baseline",
           {{"page_latency_ms",
             {{"mean", or_null(baseline.mean)},
              {"p50", or_null(baseline.p50)},
              {"p75", or_null(baseline.p75)},
              {"p90", or_null(baseline.p90)}}},
            {"misses", advice.shortfall ? Json() : results::misses_json(advice.misses)}}},
          {"bound", {{"page_latency_saved", or_null(advice.bound)}, {"obstacle", advice.obstacle}}},
          {"options", array_of(advice.options, option_json)},
          {"recommended", advice.recommends ? or_null(advice.best) : Json()},
          {"files", advice.files},
          {"pages", array_of(advice.pages, page)},
          {"waterfall", advice.waterfall ? waterfall_json(*advice.waterfall) : Json()},
          {"confirmed", advice.confirmed ? confirmation_json(*advice.confirmed) : Json()}};
}

}  // namespace prefetchlab::advice
