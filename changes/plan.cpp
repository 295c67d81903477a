#include "changes/plan.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"

namespace prefetchlab::changes {

Step::Step(const Change& of, std::string_view values)
    : change(&of), settings(at_place(of.name, [&] { return KeyValues(values, of.keys); })) {}

Plan Plan::parse(std::string_view text, const std::vector<Change>& table) {
  Plan plan;
  for (auto part : split(text, '+')) {
    const auto& change = find_named(table, "change", trim(take_until(part, ':')), &Change::name);
    if (std::ranges::count(plan.steps, &change, &Step::change) > 0)
      throw InputError("{} is named twice", change.name);
    if (change.prefetching && plan.prefetching() != nullptr)
      throw InputError("an arm prefetches in one way only; give {} a --change of its own", change.name);
    plan.steps.emplace_back(change, part);
  }
  return plan;
}

void Plan::apply(Conditions& conditions) const {
  for (const auto& step : steps) {
    at_place(step.change->name, [&] {
      const auto& prefetching = step.change->prefetching;
      if (prefetching &&
          prefetching->in_browsers != (conditions.placement == experiment::Placement::client)) {
        throw InputError("that is for {}", prefetching->in_browsers
                                               ? "browsers; add --scenario site, or --placement client"
                                               : "a proxy; add --scenario cdn, or --placement proxy");
      }
      step.change->apply(conditions, step.settings);
      conditions.check_technique();
    });
  }
}

const Prefetching* Plan::prefetching() const {
  for (const auto& step : steps) {
    if (step.change->prefetching) return &*step.change->prefetching;
  }
  return nullptr;
}

std::string Plan::resolved() const {
  return join(texts_of(steps,
                       [](const Step& step) {
                         return step.change->name +
                                (step.change->keys.empty() ? "" : ":" + step.settings.resolved());
                       }),
              "+");
}

}  // namespace prefetchlab::changes
