#include "changes/deploy/plan_manifest.hpp"

#include "base/json.hpp"
#include "base/text.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::changes {
namespace {

constexpr int plan_format = 1;
constexpr auto plan_file = "plan.json";

/// It goes into a request.
std::string checked_url(const Json& json) {
  auto url = json.get<std::string>();
  if (!url.empty() && (!url.starts_with("http://") || !wire::is_visible_ascii(url)))
    throw InputError("{} is no URL that advise writes; run advise again", in_quotes(url));
  return url;
}

PlanManifest plan_manifest_of(const Json& json) {
  if (const int format = json.at("format"); format > plan_format)
    throw InputError("it has format {}, and this prefetchlab reads format {}; upgrade", format, plan_format);
  PlanManifest manifest;
  for (const auto& step : json.at("steps")) {
    const auto plan = Plan::parse(step.at("change").get<std::string>());
    if (plan.steps.size() != 1) throw InputError("a step has to be one change; run advise again");
    auto& entry = manifest.entries.emplace_back(PlanManifest::Entry{plan.steps.front()});
    for (const auto& example : step.at("examples"))
      entry.examples.push_back(
          {checked_url(example.at("url")), checked_url(example.at("referrer")), example.at("bytes")});
  }
  return manifest;
}

}  // namespace

bool PlanManifest::sends_rules() const {
  return std::ranges::any_of(entries, [](const Entry& entry) {
    const auto& change = *entry.step.change;
    return change.prefetching && change.prefetching->in_browsers && change.files != nullptr;
  });
}

Files PlanManifest::files() const {
  auto steps = Json::array();
  for (const auto& [step, examples] : entries) {
    auto list = Json::array();
    for (const auto& [url, referrer, bytes] : examples)
      list.push_back({{"url", url}, {"referrer", referrer}, {"bytes", bytes}});
    steps.push_back({{"change", Plan{{step}}.resolved()}, {"examples", list}});
  }
  return {
      {fmt::format("{}/{}", plan_folder, plan_file), json_text({{"format", plan_format}, {"steps", steps}})}};
}

std::optional<PlanManifest> PlanManifest::read(const Path& deployed) {
  const auto path = deployed / plan_folder / plan_file;
  if (std::error_code ignored; !exists(path, ignored)) return std::nullopt;
  const auto text = read_file(path);
  return at_place(printable(path.string()), [&] {
    try {
      return plan_manifest_of(Json::parse(text));
    } catch (const Json::exception& error) {
      throw InputError("the file is damaged ({}); run advise again", printable(error.what()));
    }
  });
}

}  // namespace prefetchlab::changes
