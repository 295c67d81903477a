#pragma once

#include "controller/command.hpp"
#include "experiment/page_survey.hpp"
#include "prefetch-agent/prefetcher.hpp"
#include "site/safety.hpp"
#include "site/shadow.hpp"

namespace prefetchlab::controller {

/// A predictor for browsers that has learned a whole log, for the commands that show or use what it predicts.
struct TrainedLog {
  enum Learning {
    /// What a cache may keep, since only that can be prefetched into one.
    cacheable_objects,
    /// The same, and the predictor may name URLs that the log lacks, which are added to the trace's.
    with_guesses,
    /// Every page too. A browser holds a page that it got by Speculation Rules, whatever its headers say.
    all_pages
  };

  /// Reads the operands, with the options below. A saved model's names are added to the trace's.
  TrainedLog(const Arguments& arguments, Learning learning, cache::Freshness freshness = {});
  TrainedLog(const TrainedLog&) = delete;
  TrainedLog& operator=(const TrainedLog&) = delete;

  static experiment::OptionTable options(const std::string& usual_predictor);

  trace::Trace trace;
  /// By URL, whether a shared cache may keep it, if the log has a successful GET of it.
  std::vector<std::optional<bool>> cacheable;
  /// It has heard of the whole log.
  site::Safety safety{{}};
  /// Set when all pages are learned.
  std::optional<experiment::PageSurvey> pages;
  std::vector<trace::Access> accesses;
  std::optional<agent::Prefetcher> prefetcher;
};

}  // namespace prefetchlab::controller
