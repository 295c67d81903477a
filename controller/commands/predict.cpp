#include <algorithm>

#include "base/files.hpp"
#include "base/json.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "controller/commands/commands.hpp"
#include "controller/trained_log.hpp"
#include "trace/url.hpp"

namespace prefetchlab::controller {
namespace {

/// The site that a bare path belongs to, if the log has only one.
std::optional<std::string> only_site_of(const trace::Trace& trace) {
  const auto first = trace::split_url(trace.urls[0]);
  for (UrlId url = 1; url < trace.urls.size(); ++url) {
    const auto other = trace::split_url(trace.urls[url]);
    if (other.scheme != first.scheme || other.site != first.site) return std::nullopt;
  }
  return fmt::format("{}://{}", first.scheme, first.site);
}

std::vector<UrlId> read_context(const std::vector<std::string>& texts, trace::Trace& trace,
                                const std::vector<trace::Access>& accesses) {
  const auto site = only_site_of(trace).value_or("");
  const auto known = trace.urls.size();
  std::vector<UrlId> context;
  for (const auto& text : texts) {
    std::string url;
    if (!trace::make_absolute(text, site, url)) {
      throw InputError("--after: {} is neither a URL nor a path that starts with /", in_quotes(text));
    }
    context.push_back(trace.urls.intern(url));
    if (context.back() >= known) {
      warn(
          fmt::format("--after: the log has no request for {}, so it is an unknown context", printable(url)));
    } else if (std::ranges::count(accesses, context.back(), &trace::Access::url) == 0) {
      warn(fmt::format("--after: {} is not cacheable, or no visitor got it, so nothing was learned of it",
                       printable(url)));
    }
  }
  return context;
}

ClientId client_to_predict_for(const experiment::Options& options, const agent::PredictorSpec& spec,
                               const trace::Trace& trace, const std::vector<trace::Access>& accesses) {
  const bool per_client = spec.type->is_per_client(spec.settings);
  if (options.given("for")) {
    const auto client = trace.clients.find(options.text("for"));
    if (!client) {
      throw InputError("--for: the log has no client {}; its first is {}", in_quotes(options.text("for")),
                       in_quotes(trace.clients[0]));
    }
    if (!per_client) warn(fmt::format("--for changes nothing: {} treats all clients alike", spec.type->name));
    return *client;
  }
  std::vector<std::uint64_t> requests(trace.clients.size());
  for (const auto& access : accesses) ++requests[access.client];
  const auto busiest = static_cast<ClientId>(std::ranges::max_element(requests) - requests.begin());
  if (per_client) {
    say(fmt::format("Predicting for the busiest client, {}; --for names another.",
                    printable(trace.clients[busiest])));
  }
  return busiest;
}

std::string predictions_json(std::span<const agent::Candidate> predictions, const trace::Trace& trace,
                             agent::ModelSize model) {
  auto list = Json::array();
  for (const auto& [url, confidence] : predictions) {
    list.push_back({{"url", printable(trace.urls[url])}, {"confidence", confidence}});
  }
  return json_text({{"predictions", list}, {"model", {{"nodes", model.nodes}, {"bytes", model.bytes}}}});
}

std::string predictions_text(std::span<const agent::Candidate> predictions, const trace::Trace& trace) {
  if (predictions.empty()) return "No prediction.\n";
  std::vector<TableRow> rows{{"Confidence", "URL"}};
  for (const auto& [url, confidence] : predictions) {
    rows.push_back({fmt::format("{:.3f}", confidence), printable(trace.urls[url])});
  }
  return text_table(rows, 2);
}

ExitStatus predict(const Arguments& arguments) {
  const auto& options = arguments.options;
  const auto spec = options.get("predictor", agent::PredictorSpec::parse);
  if (options.given("save") && !spec.type->has_model) {
    throw InputError("--save: {} has no model of its own to save", spec.type->name);
  }
  TrainedLog log(arguments, TrainedLog::with_guesses);
  refuse_to_replace_log(arguments, "save", log.trace);
  const auto& trace = log.trace;
  auto& prefetcher = *log.prefetcher;
  const auto context = read_context(options.texts("after"), log.trace, log.accesses);
  const auto client = client_to_predict_for(options, spec, trace, log.accesses);
  if (options.given("save")) {
    prefetcher.save(options.text("save"));
    say(fmt::format("Saved the model as {}.", options.text("save")));
  }
  const auto predictions = prefetcher.after(client, context);
  const auto model = prefetcher.model_size();
  warn(prefetcher.warnings());
  if (options.flag("json")) {
    print(predictions_json(predictions, trace, model));
  } else {
    if (!context.empty() || !predictions.empty()) print(predictions_text(predictions, trace) + '\n');
    print(fmt::format("The model has {} nodes in {}.\n", with_commas(model.nodes), about_size(model.bytes)));
  }
  return ExitStatus::done;
}

}  // namespace

Command predict_command() {
  return {.name = "predict",
          .summary = "Train a predictor on a whole log, and print what follows a context",
          .operands = "LOG",
          .options =
              experiment::OptionTable{
                  {"after", "URL...", "", "the context, oldest first; paths will do in a log of one site",
                   experiment::Option::list},
                  {"for", "CLIENT", "", "whose history a model for each client uses (default: the busiest)"},
                  {"save", "FILE", "", "write the trained model, which a predictor's key model=FILE loads"},
                  json_option()} +
              TrainedLog::options("ppm"),
          .example = "predict access.log --predictor ppm:order=2 --after /index.html",
          .notes = agent::describe_predictors(),
          .run = predict};
}

}  // namespace prefetchlab::controller
