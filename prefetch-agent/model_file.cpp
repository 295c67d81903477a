// A model file is one line of text, `prefetchlab-model FORMAT CHECKSUM`, and then a SavedModel in cereal's
// portable binary form. The checksum is stable_hash() of all that follows the line.

#include "prefetch-agent/model_file.hpp"

#include "base/archive.hpp"
#include "base/hash.hpp"
#include "base/private_file.hpp"
#include "base/text.hpp"

namespace prefetchlab::agent {
namespace {

constexpr std::string_view model_magic = "prefetchlab-model";
constexpr int model_format = 2;

std::string model_checksum(std::string_view body) { return fmt::format("{:016x}", stable_hash(body)); }

/// With its format.
std::pair<SavedModel, int> decode_model(std::string_view bytes) {
  auto header = take_until(bytes, '\n');
  if (take_until(header, ' ') != model_magic) {
    throw InputError("this is not a saved model; 'prefetchlab predict --save' writes one");
  }
  const auto format = to_number<int>(take_until(header, ' '));
  if (format > model_format) {
    throw InputError(
        "the model has format {}, and this prefetchlab reads format {}; upgrade, or train it again", *format,
        model_format);
  }
  const auto damaged = [] { return InputError("the file is damaged or cut short; save the model again"); };
  if (!format || *format < 1 || header != model_checksum(bytes)) throw damaged();
  try {
    return {from_bytes<SavedModel>(std::string(bytes)), *format};
  } catch (const std::exception&) {
    throw damaged();
  }
}

void check_same_model(const PredictorSpec& trained, const PredictorSpec& wanted) {
  if (trained.type != wanted.type) {
    throw InputError("the model is one of {0}, not of {1}; use {0}, or train another", trained.type->name,
                     wanted.type->name);
  }
  auto keys = wanted.type->model_keys;
  keys.insert(keys.end(), {"objects", "session_idle"});
  for (const auto key : keys) {
    if (trained.settings.text(key) == wanted.settings.text(key)) continue;
    throw InputError("the model was trained with {0}={1}, not {0}={2}; give the same, or train another", key,
                     trained.settings.text(key), wanted.settings.text(key));
  }
}

}  // namespace

void write_model(const Path& path, const SavedModel& model) {
  const auto body = to_bytes(model);
  replace_private_file(path,
                       fmt::format("{} {} {}\n", model_magic, model_format, model_checksum(body)) + body);
}

SavedModel read_model(const PredictorSpec& spec) {
  const auto& path = spec.settings.text("model");
  const auto bytes = read_file(path);
  return at_place(path, [&] {
    auto [model, format] = decode_model(bytes);
    check_same_model(PredictorSpec::parse(model.predictor), spec);
    if (format == 1 && spec.type->from_format_1 != nullptr)
      model.state = spec.type->from_format_1(model.state);
    return std::move(model);
  });
}

bool loads_model(const PredictorSpec& spec) {
  return spec.type->has_model && !spec.settings.text("model").empty();
}

}  // namespace prefetchlab::agent
