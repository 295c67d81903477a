#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "prefetch-agent/predictors/known_objects.hpp"
#include "prefetch-agent/predictors/registry.hpp"

namespace prefetchlab::agent {

/// The times of the first and the last access that a model has learned from.
struct LearnedSpan {
  TraceTime first = TraceTime::max();
  TraceTime last = TraceTime::min();

  bool contains(TraceTime time) const { return first <= time && time <= last; }
  void serialize(auto& archive) { archive(first, last); }
};

/// A trained model, as a file holds it.
struct SavedModel {
  /// The resolved spec that it was trained with.
  std::string predictor;
  LearnedSpan learned;
  /// The start of the current half-life.
  TraceTime aged;
  /// By the model's own numbers. Only a model of each client's own history names clients.
  std::vector<std::string> urls;
  std::vector<std::string> clients;
  KnownObjects objects;
  /// What Predictor::save() gave.
  std::string state;

  void serialize(auto& archive) { archive(predictor, learned, aged, urls, clients, objects, state); }
};

/// A model tells what clients have asked for, so the file is for its owner alone. It is replaced in one step.
void write_model(const Path& path, const SavedModel& model);

/// Reads the file that the spec's key `model` names. It is an InputError if the file is damaged, is of a
/// newer format, or was trained with settings that give another model.
SavedModel read_model(const PredictorSpec& spec);

bool loads_model(const PredictorSpec& spec);

}  // namespace prefetchlab::agent
