#pragma once

#include <map>

#include "base/files.hpp"
#include "base/socket.hpp"
#include "cache/prefetch.hpp"
#include "prefetch-agent/prefetcher.hpp"
#include "wire/lab_urls.hpp"
#include "wire/role.hpp"

namespace prefetchlab::agent {

/// The next part of the history. An agent answers each with Ready, so only one is ever on its way.
struct Lesson {
  static constexpr auto name = "lesson";
  static constexpr std::size_t most_accesses = 100'000;

  /// What these accesses refer to, in the lab's form.
  StringTable urls;
  std::vector<trace::Access> accesses;

  void serialize(auto& archive) { archive(urls, accesses); }
};

/// All else that a lab's agent or surrogate is told. Nothing in it comes from the window or after it, not
/// even a URL.
struct AgentPlan {
  static constexpr auto name = "agent plan";

  /// Where prefetches, or the browsers' requests, are sent.
  Endpoint proxy;
  /// Where the proxy's feed, or the browsers' requests, arrive.
  Endpoint listen;
  /// With `none` a surrogate only relays, so that all arms have the same path.
  std::string predictor;
  Surroundings surroundings;
  cache::PrefetchLimits limits;
  /// Of the proxy, or of each browser.
  cache::CacheSettings cache;
  Timeline timeline;
  /// What `warm` refers to, in the lab's form.
  StringTable urls;
  /// How many follow the plan.
  std::size_t lessons = 0;
  /// By client; the proxy's is under 0.
  std::map<ClientId, cache::CacheModel::Contents> warm;

  /// In containers, the files of an `external` predictor by their paths, and where they are put.
  std::map<std::string, std::string> program_files;
  std::shared_ptr<TemporaryDirectory> program_folder;

  /// Takes the lessons. The plan has to stay where it is.
  Prefetcher train(wire::RoleSession& session) {
    if (!program_files.empty()) {
      program_folder = std::make_shared<TemporaryDirectory>();
      current_path(program_folder->path());
      for (const auto& [path, bytes] : program_files) {
        create_directories(absolute(Path(path)).parent_path());
        write_file(path, bytes);
      }
    }
    if (surroundings.shared_cache) {
      surroundings.add_url = [this](std::string_view url) {
        return wire::to_lab_url(url) == url ? std::optional(urls.intern(url)) : std::nullopt;
      };
    }
    surroundings.url_form = wire::to_lab_url;
    Prefetcher prefetcher(PredictorSpec::parse(predictor), urls, surroundings);
    for (; lessons > 0; --lessons) {
      session.ready();
      auto lesson = session.receive_plan<Lesson>();
      for (auto& access : lesson.accesses) {
        access.url = urls.intern(lesson.urls[access.url]);
        prefetcher.train(access);
      }
    }
    return prefetcher;
  }

  void serialize(auto& archive) {
    archive(proxy, listen, predictor, surroundings, limits, cache, timeline, urls, lessons, warm,
            program_files);
  }
};

struct AgentStatus {
  static constexpr auto name = "agent status";
  ModelSize model;
  std::vector<std::string> warnings;
  /// Demand requests that the feed has told of.
  std::uint64_t requests_seen = 0;
  std::uint64_t dropped = 0;
  void serialize(auto& archive) { archive(model, warnings, requests_seen, dropped); }
};

/// Trains on the history, and from Start on follows the proxy's feed and prefetches into it.
void run_agent_role(wire::RoleSession& session);
/// Stands at the far end of the access link, and adds hints to the answers that pass.
void run_surrogate_role(wire::RoleSession& session);

}  // namespace prefetchlab::agent
