#include "prefetch-agent/prefetcher.hpp"

#include <algorithm>

#include "base/bare_numbers.hpp"
#include "base/lists.hpp"
#include "base/units.hpp"

namespace prefetchlab::agent {
namespace {

/// After this many, no 32-bit count is left.
constexpr int most_halvings = 32;

template <class Parse, class... Limits>
auto unless_unlimited(const KeyValues& settings, std::string_view key, Parse parse, Limits... limits) {
  return settings.text(key) == "unlimited" ? std::nullopt
                                           : std::optional(settings.get(key, parse, limits...));
}

Shortlist::Rules shortlist_rules(const PredictorSpec& spec) {
  const auto& settings = spec.settings;
  return {.threshold = spec.type->applies_threshold ? 0 : settings.get("threshold", parse_fraction),
          .max = unless_unlimited(settings, "max", parse_count, 0, 1'000'000).value_or(no_limit),
          .max_size = unless_unlimited(settings, "max_size", parse_size).value_or(no_limit),
          .skip_cached = settings.get("skip_cached", parse_bool)};
}

std::optional<RefreshPolicy> refresh_policy(const PredictorSpec& spec, const Surroundings& surroundings) {
  const auto& type = *spec.type;
  if (!type.only_refreshes && (!type.has_model || spec.settings.text("refresh") == "never"))
    return std::nullopt;
  const double least_chance =
      spec.settings.get(type.only_refreshes ? "threshold" : "refresh", parse_fraction);
  if (!surroundings.shared_cache) {
    throw InputError(
        "only a proxy's copies can be refreshed: in run, simulate and sweep with --placement proxy, or by "
        "agent");
  }
  return RefreshPolicy(least_chance, surroundings);
}

}  // namespace

Prefetcher::Prefetcher(const PredictorSpec& spec, const StringTable& urls, const Surroundings& surroundings)
    : spec_(spec),
      knows_clients_(surroundings.clients != nullptr),
      known_(new Knowledge{Names(&urls, surroundings.unlogged_urls), Names(surroundings.clients)}) {
  if (surroundings.only_safe) {
    site::SafetyRules rules{.fewest_people = surroundings.fewest_people};
    for (const auto& [pattern, allows] : surroundings.safety_patterns)
      rules.patterns.add("", pattern, allows);
    known_->safety.emplace(std::move(rules));
  }
  known_->add_url = surroundings.add_url;
  const auto& settings = spec_.settings;
  at_place(spec.type->name, [&] {
    shortlist_.emplace(shortlist_rules(spec), known_->urls, known_->objects);
    pages_only_ = settings.choice("objects", {"all", "pages"}) == "pages";
    session_idle_ = settings.get("session_idle", parse_duration);
    online_ = settings.get("online", parse_bool);
    if (const auto history = unless_unlimited(settings, "history", parse_duration)) {
      if (surroundings.window_start == TraceTime::max())
        throw InputError("history: there is no window here; cut the log with --since");
      history_start_ = surroundings.window_start - *history;
    }
    refresh_ = refresh_policy(spec, surroundings);

    if (spec.type->has_model) memory_ = unless_unlimited(settings, "memory", parse_size).value_or(no_limit);
    predictor_ = spec.type->make({settings, known_->urls, known_->objects, surroundings, memory_,
                                  std::bind_front(&Knowledge::name_guess, known_.get())});
    if (!spec.type->has_model) return;

    half_life_ = unless_unlimited(settings, "half_life", parse_duration);
    if (half_life_ == 0s)
      throw InputError("half_life: 0 would forget everything; write it like 1d, or unlimited");
    if (const auto least = std::max<std::uint64_t>(2 * predictor_->bytes(), 1024); memory_ < least) {
      throw InputError("memory: the model needs at least {}{}", format_size(least),
                       unit_hint(settings.text("memory"), Measure::storage));
    }
    if (loads_model(spec)) at_place("model", [&] { load(surroundings); });
  });
}

std::optional<UrlId> Prefetcher::Knowledge::name_guess(std::string_view url) {
  const auto id = add_url && !(safety && safety->hazard_of_guess(url)) ? add_url(url) : std::nullopt;
  return id ? std::optional(urls.own(*id)) : std::nullopt;
}

void Prefetcher::load(const Surroundings& surroundings) {
  auto model = read_model(spec_);
  at_place(spec_.settings.text("model"), [&] {
    if (model.learned.last >= surroundings.window_start) {
      throw InputError(
          "the model has learned from requests up to {}, so it knows the future of a window that starts at "
          "{}; "
          "start the window later, or train on an earlier log",
          format_time(model.learned.last), format_time(surroundings.window_start));
    }
    if (!model.clients.empty() && !knows_clients_) {
      throw InputError(
          "the model is of each client's own history, and clients have no names here; leave it out");
    }
    known_->urls.adopt(model.urls, surroundings.url_form);
    known_->clients.adopt(model.clients);
    known_->objects = std::move(model.objects);
    predictor_->load(model.state);
  });
  learned_ = loaded_ = model.learned;
  aged_ = model.aged;
  fit_memory();
}

void Prefetcher::save(const Path& path) {
  if (!spec_.type->has_model) throw InputError("{} has no model to save", spec_.type->name);
  const bool per_client = spec_.type->is_per_client(spec_.settings);
  if (per_client && !knows_clients_) throw Error("a model for each client needs the clients' names");
  end_history();
  write_model(path, {.predictor = spec_.resolved(),
                     .learned = learned_,
                     .aged = aged_,
                     .urls = known_->urls.all(),
                     .clients = per_client ? known_->clients.all() : std::vector<std::string>(),
                     .objects = known_->objects,
                     .state = predictor_->save()});
}

void Prefetcher::train(const trace::Access& access) {
  if (access.time >= history_start_) show(renumbered(access), !loaded_.contains(access.time));
}

std::span<const Candidate> Prefetcher::observe(const trace::Access& access, const CacheState& cache) {
  end_history();
  const auto own = renumbered(access);
  if (!show(own, online_)) return {};
  return choose(own.client, &cache);
}

std::span<const Candidate> Prefetcher::after(ClientId client, std::span<const UrlId> context) {
  end_history();
  const auto own_client = known_->clients.own(client);
  predictor_->begin_session(own_client);
  for (const auto url : context) {
    trace::Access access{
        .time = std::max(learned_.last, TraceTime()), .client = own_client, .url = known_->urls.own(url)};
    access.embedded = known_->objects[access.url].embedded;
    if (!pages_only_ || !access.embedded) predictor_->observe(access, false);
  }
  return choose(own_client, nullptr);
}

std::optional<ClientId> Prefetcher::refresh_for(UrlId url, const cache::Version& version,
                                                TraceTime time) const {
  const auto own = known_->urls.find_own(url);
  if (!own || !shortlist_->allows(*own, 1)) return std::nullopt;
  if (!refresh_->is_worth_its_cost(*own, known_->objects[*own], version, time)) return std::nullopt;
  // A shared cache's copy is refreshed for everyone, so any client can stand in for one who is forgotten.
  const auto client = refresh_->latest_user(*own);
  return client ? known_->clients.in_table(*client) : 0;
}

void Prefetcher::renumber(const Renumbering& urls, const Renumbering& clients) {
  if (known_->safety)
    throw Error("a prefetcher that applies the rule of safety itself cannot forget clients");
  shortlist_->restart(nullptr);
  const auto own_urls = known_->urls.renumber(urls);
  const auto own_clients = known_->clients.renumber(clients);
  known_->objects.renumber(own_urls);
  if (refresh_) refresh_->renumber(own_urls, own_clients);
  predictor_->renumber(own_urls, own_clients);
  sessions_.clear();
  open_sessions_.clear();
  next_sweep_ = 0;
}

std::vector<std::string_view> Prefetcher::seen_urls() const {
  std::vector<std::string_view> urls;
  for (UrlId url = 0; url < known_->urls.size(); ++url) {
    if (known_->objects[url].seen) urls.push_back(known_->urls[url]);
  }
  return urls;
}

std::uint64_t Prefetcher::likely_size(UrlId url) {
  return known_->objects.likely_size(known_->urls.own(url));
}

std::vector<std::string> Prefetcher::warnings() const {
  std::vector<std::string> warnings;
  if (times_outgrown_ > 0) {
    warnings.push_back(
        fmt::format("{} outgrew memory={} and halved its counts (times: {}); a higher limit keeps more",
                    spec_.type->name, format_size(memory_), with_commas(times_outgrown_)));
  }
  if (predictions_lost_ > 0) {
    warnings.push_back(fmt::format(
        "{} of {}'s predictions were of URLs that only its saved model knows; they were not prefetched, so "
        "their traffic is not counted",
        with_commas(predictions_lost_), spec_.type->name));
  }
  return warnings;
}

trace::Access Prefetcher::renumbered(trace::Access access) {
  access.client = known_->clients.own(access.client);
  access.url = known_->urls.own(access.url);
  return access;
}

bool Prefetcher::show(const trace::Access& access, bool learn) {
  if (!loaded_.contains(access.time)) known_->objects.note(access);
  if (auto& safety = known_->safety) {
    safety->note({.bytes = access.bytes, .client = access.client, .url = access.url, .status = 200}, "GET",
                 access.embedded ? trace::Role::embedded : trace::Role::page);
    known_->objects.withhold(access.url, safety->hazard(access.url, known_->urls[access.url]).has_value());
  }
  follow_session(access);
  if (learn) age(access.time);
  if (pages_only_ && access.embedded) return false;
  if (refresh_) refresh_->note(access, known_->objects[access.url].lifetime);
  predictor_->observe(access, learn);
  fit_memory();
  return true;
}

void Prefetcher::follow_session(const trace::Access& access) {
  auto& session = by_id(sessions_, access.client);
  if (!session.is_open || access.time - session.last > session_idle_)
    predictor_->begin_session(access.client);
  // A proxy logs requests as they end, so their starts can come out of order.
  session.last = session.is_open ? std::max(session.last, access.time) : access.time;
  session.was_active = true;
  if (std::exchange(session.is_open, true)) return;
  open_sessions_.push_back(access.client);
  if (open_sessions_.size() > next_sweep_) end_old_sessions(access.time);
}

// A replayed visitor can fall far behind the others' times, so a session also has to sit out a whole sweep.
void Prefetcher::end_old_sessions(TraceTime time) {
  constexpr std::size_t between_sweeps = 20'000;
  std::erase_if(open_sessions_, [&](ClientId client) {
    auto& session = sessions_[client];
    if (std::exchange(session.was_active, false) || time - session.last <= session_idle_) return false;
    predictor_->end_session(client);
    session.is_open = false;
    return true;
  });
  next_sweep_ = open_sessions_.size() + std::max(between_sweeps, open_sessions_.size() / 4);
}

void Prefetcher::age(TraceTime time) {
  if (learned_.first > learned_.last) aged_ = time;
  learned_ = {std::min(learned_.first, time), std::max(learned_.last, time)};
  if (!half_life_ || time - aged_ < *half_life_) return;
  const auto due = (time - aged_) / *half_life_;
  aged_ += due * *half_life_;
  for (int done = 0; done < std::min<std::int64_t>(due, most_halvings); ++done) predictor_->halve();
}

void Prefetcher::fit_memory() {
  if (predictor_->bytes() <= memory_) return;
  ++times_outgrown_;
  // Leaving a quarter free keeps the next halving far off.
  for (int done = 0; done < most_halvings && predictor_->bytes() > memory_ / 4 * 3; ++done)
    predictor_->halve();
}

void Prefetcher::end_history() {
  if (!std::exchange(in_history_, false)) return;
  predictor_->end_history();
  fit_memory();
}

std::span<const Candidate> Prefetcher::choose(ClientId client, const CacheState* cache) {
  shortlist_->restart(cache);
  predictor_->predict(client, *shortlist_);
  fit_memory();
  chosen_.clear();
  for (const auto& [url, confidence] : shortlist_->best()) {
    if (const auto id = known_->urls.in_table(url)) {
      chosen_.push_back({*id, confidence});
    } else {
      ++predictions_lost_;
    }
  }
  return chosen_;
}

}  // namespace prefetchlab::agent
