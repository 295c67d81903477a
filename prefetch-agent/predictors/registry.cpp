#include "prefetch-agent/predictors/registry.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"

namespace prefetchlab::agent {

// Each is defined in its predictor's own file.
PredictorType blend_type(), ppm_type(), lrs_type(), pb_ppm_type(), popular_type(), dg_type(), ddg_type(),
    lz_type(), fuzzy_lz_type(), top_type(), sequence_type(), refresh_ahead_type(), oracle_type(),
    external_type();

const std::vector<PredictorType>& predictor_types() {
  static const std::vector types{blend_type(),    ppm_type(),     lrs_type(),      pb_ppm_type(),
                                 popular_type(),  dg_type(),      ddg_type(),      lz_type(),
                                 fuzzy_lz_type(), top_type(),     sequence_type(), refresh_ahead_type(),
                                 oracle_type(),   external_type()};
  return types;
}

namespace {

std::vector<Key> common_keys() {
  return {{"threshold", "0", "the least confidence that is prefetched"},
          {"max", "5", "predictions for each request, or unlimited"},
          {"max_size", "unlimited", "the largest object that is prefetched"},
          {"skip_cached", "false", "leave out what the cache holds before counting to max"},
          {"objects", "all", "what the predictor sees: all, or pages without their embedded objects"},
          {"session_idle", "30m", "a longer gap ends a client's session"},
          {"history", "unlimited", "how much of the log before the window it learns from"},
          {"online", "true", "go on learning during the window"}};
}

std::vector<Key> keys_of_models() {
  return {{"half_life", "unlimited", "every count is halved after each such stretch of the log"},
          {"memory", "1GB", "counts are halved whenever the model outgrows this"},
          {"refresh", "never", "also do as refresh-ahead does, with this threshold"},
          {"model", "", "start from a file that 'predict --save' wrote"}};
}

}  // namespace

PredictorSpec PredictorSpec::parse(std::string_view text) {
  const auto name = trim(take_until(text, ':'));
  const auto& type = find_named(predictor_types(), "predictor", name, &PredictorType::name);
  auto keys = type.keys;
  std::ranges::copy(common_keys(), std::back_inserter(keys));
  if (type.has_model) std::ranges::copy(keys_of_models(), std::back_inserter(keys));
  return {&type, at_place(name, [&] { return KeyValues(text, keys); })};
}

std::string PredictorSpec::resolved() const { return fmt::format("{}:{}", type->name, settings.resolved()); }

std::string describe_predictors() {
  std::string text = "Predictors, as NAME:key=value,key=value:\n";
  for (const auto& type : predictor_types()) {
    text += fmt::format("  {}: {}\n{}", type.name, type.summary, describe_keys(type.keys));
  }
  return text + "  Every predictor also takes:\n" + describe_keys(common_keys()) +
         "  Every predictor with a model of its own also takes:\n" + describe_keys(keys_of_models());
}

}  // namespace prefetchlab::agent
