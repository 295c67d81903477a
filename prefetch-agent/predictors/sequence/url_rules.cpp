#include "prefetch-agent/predictors/sequence/url_rules.hpp"

#include <algorithm>
#include <map>

#include "base/archive.hpp"
#include "base/hash.hpp"
#include "site/safety.hpp"

namespace prefetchlab::agent {
namespace {

// Bounds on the work for one access, and on memory.
constexpr std::size_t most_rules_of_a_shape = 16;
constexpr std::size_t most_open_trials = 64;
constexpr std::size_t most_remembered_guesses = 1 << 18;
/// A player takes turns between video, sound, subtitles and its playlist.
constexpr std::size_t recent_urls = 4;
/// With fewer, a shape is one title's or one album's own.
constexpr std::uint32_t urls_for_a_shape = 8;
/// A score is of about the last 200 trials.
constexpr float trial_fading = 0.995F;
constexpr float trials_on_probation = 8;
constexpr double least_rule_share = 0.05;
constexpr double good_rule_share = 0.5;

}  // namespace

double UrlRules::Rule::confidence(bool is_seen) const {
  return is_seen ? seen.share(unseen.share()) : unseen.share() * timely.share(1);
}

bool UrlRules::Rule::rests() const {
  return unseen.trials + seen.trials >= trials_on_probation && best_share() < least_rule_share;
}

void UrlRules::Rule::scale(float factor) {
  for (auto* score : {&unseen, &seen, &timely}) *score = {score->trials * factor, score->hits * factor};
}

UrlRules::UrlRules(const PredictorInputs& inputs, std::uint64_t ahead)
    : urls_(inputs.urls),
      objects_(inputs.objects),
      name_guess_(inputs.name_guess),
      fewest_people_(inputs.surroundings.fewest_people),
      ahead_(ahead) {}

void UrlRules::observe(const trace::Access& access, bool learn) {
  auto& session = sessions_[access.client];
  const bool is_new = meet(access.url);
  if (learn) {
    if (is_new) count_in_shapes(known_[access.url].shapes);
    if (!settle_trials(access, session) && is_new) find_rules(access, session);
  }
  std::erase(session.recent, access.url);
  session.recent.insert(session.recent.begin(), access.url);
  if (session.recent.size() > recent_urls) session.recent.pop_back();
  if (!access.embedded) session.page = access.url;

  guesses_.clear();
  try_rules(access.url, session, learn);
  guess_further();
  if (guesses_.size() > 1) std::ranges::stable_sort(guesses_, std::greater(), &Guess::confidence);
}

bool UrlRules::meet(UrlId url) {
  auto& known = by_id(known_, url);
  if (known.hash != 0) return false;
  known = {stable_hash(urls_[url]), Segments(urls_[url]).shapes()};
  // A context that `predict` is given may be of a URL that nobody got.
  if (objects_[url].seen) seen_[known.hash] = url;
  return true;
}

void UrlRules::count_in_shapes(const Segments::Shapes& shapes) {
  constexpr float inherited_trials = 4;
  const auto parent = shape_for(shapes);
  for (const auto key : shapes) {
    if (key == parent) break;
    if (++shapes_[key].urls != urls_for_a_shape || !shapes_.contains(parent) || !shapes_[key].rules.empty())
      continue;
    for (auto rule : shapes_[parent].rules) {
      if (rule.rests()) continue;
      rule.scale(inherited_trials / std::max(rule.unseen.trials, inherited_trials));
      add_rule(shapes_[key], std::move(rule));
    }
  }
}

std::uint64_t UrlRules::shape_for(const Segments::Shapes& shapes) const {
  for (const auto key : shapes) {
    if (const auto shape = shapes_.find(key);
        shape != shapes_.end() && shape->second.urls >= urls_for_a_shape)
      return key;
  }
  return shapes.back();
}

UrlRules::Rule* UrlRules::rule_of(const Trial& trial) {
  const auto shape = shapes_.find(trial.shape);
  if (shape == shapes_.end()) return nullptr;
  const auto rule = std::ranges::find(shape->second.rules, trial.rule, &Rule::id);
  return rule == shape->second.rules.end() ? nullptr : &*rule;
}

// Only the most confident rule gets the hit, and the others' trials are withdrawn. So a rule that adds
// nothing, like a step of two beside a step of one, is left with its failures.
bool UrlRules::settle_trials(const trace::Access& access, Session& session) {
  constexpr float weight_of_new_size = 0.1F;
  const auto hash = known_[access.url].hash;
  const Trial* best = nullptr;
  for (const auto& trial : session.trials) {
    if (trial.guess == hash && (best == nullptr || trial.confidence >= best->confidence)) best = &trial;
  }
  if (best == nullptr) return false;
  const auto answer = answers_.extract(hash);
  for (const auto& trial : session.trials) {
    auto* rule = trial.guess == hash ? rule_of(trial) : nullptr;
    if (rule == nullptr) continue;
    auto& score = trial.was_seen ? rule->seen : rule->unseen;
    if (&trial != best) {
      score.trials = std::max(score.trials - 1, score.hits);
      continue;
    }
    ++score.hits;
    if (answer) rule->timely = {rule->timely.trials + 1, rule->timely.hits + (answer.mapped() ? 1.F : 0.F)};
    rule->mean_bytes +=
        weight_of_new_size * (static_cast<float>(objects_.likely_size(access.url)) - rule->mean_bytes);
    if (rule->people.size() < fewest_people_) add_once(rule->people, access.client);
  }
  const bool is_good = best->confidence >= good_rule_share;
  std::erase_if(session.trials, [&](const Trial& trial) { return trial.guess == hash; });
  return is_good;
}

void UrlRules::find_rules(const trace::Access& access, const Session& session) {
  const Segments target(urls_[access.url]);
  auto sources = session.recent;
  if (session.page) add_once(sources, *session.page);
  std::vector<UrlEdit> found;
  for (const auto source : sources) {
    auto edit = UrlEdit::between(Segments(urls_[source]), target);
    if (!edit || std::ranges::any_of(found, [&](const UrlEdit& nearer) { return nearer.is_like(*edit); }))
      continue;
    found.push_back(*edit);
    auto& shape = shapes_[shape_for(known_[source].shapes)];
    if (const auto rule = std::ranges::find(shape.rules, *edit, &Rule::edit); rule == shape.rules.end()) {
      add_rule(shape, {.id = ++rules_made_,
                       .edit = std::move(*edit),
                       .mean_bytes = static_cast<float>(objects_.likely_size(access.url))});
    } else if (rule->rests()) {
      rule->scale(trials_on_probation / 2 / (rule->unseen.trials + rule->seen.trials));
    }
  }
}

void UrlRules::add_rule(Shape& shape, Rule rule) {
  if (shape.rules.size() == most_rules_of_a_shape) {
    // One that has hardly been tried keeps its place.
    const auto promise = [](const Rule& own) {
      return own.best_share() + 1 / (own.unseen.trials + own.seen.trials + 1);
    };
    const auto worst = std::ranges::min_element(shape.rules, {}, promise);
    if (promise(*worst) > good_rule_share / 2) return;
    --rule_count_;
    rule_bytes_ -= sizeof(Rule) + worst->edit.bytes();
    shape.rules.erase(worst);
  }
  ++rule_count_;
  rule_bytes_ += sizeof(Rule) + rule.edit.bytes();
  shape.rules.push_back(std::move(rule));
}

const UrlRules::Outcome& UrlRules::outcome_of(const Rule& rule, UrlId from) {
  auto& outcome = outcomes_[mix(rule.id << 32 | from) & (outcomes_.size() - 1)];
  if (outcome.rule != rule.id || outcome.from != from) {
    const bool gives_another = rule.edit.apply(Segments(urls_[from]), text_) && text_ != urls_[from];
    outcome = {rule.id, from, no_url, gives_another ? stable_hash(text_) : 0};
  }
  if (outcome.url == no_url && outcome.hash != 0) outcome.url = seen_url(outcome.hash);
  return outcome;
}

UrlId UrlRules::seen_url(std::uint64_t hash) const {
  const auto seen = seen_.find(hash);
  return seen == seen_.end() ? no_url : seen->second;
}

void UrlRules::try_rules(UrlId url, Session& session, bool learn) {
  const auto key = shape_for(known_[url].shapes);
  const auto shape = shapes_.find(key);
  if (shape == shapes_.end()) return;
  for (auto& rule : shape->second.rules) {
    if (rule.rests()) continue;
    const auto& outcome = outcome_of(rule, url);
    const auto hash = outcome.hash;
    if (hash == 0) continue;
    add_guess(rule, urls_[url], outcome, 1);
    const bool is_seen = outcome.url != no_url;
    if (tried_.size() == most_remembered_guesses) tried_.clear();
    if (!learn || (!is_seen && !tried_.insert(mix(hash, rule.id)).second)) continue;
    if (session.trials.size() == most_open_trials) session.trials.erase(session.trials.begin());
    auto& score = is_seen ? rule.seen : rule.unseen;
    session.trials.push_back({hash, key, rule.id, static_cast<float>(score.share()), is_seen});
    score = {score.trials * trial_fading + 1, score.hits * trial_fading};
    // So a rule that is always too early, as at the edge of a live stream, is still sent now and then.
    if (!is_seen) rule.timely = {rule.timely.trials * trial_fading, rule.timely.hits * trial_fading};
  }
}

void UrlRules::guess_further() {
  for (std::size_t step = 1, first = 0; step < ahead_ && first < guesses_.size(); ++step) {
    const auto from = std::ranges::max(std::span(guesses_).subspan(first), {}, &Guess::confidence);
    if (from.confidence < good_rule_share) return;
    first = guesses_.size();
    const std::string_view text = from.url ? urls_[*from.url] : from.text;
    const Segments source(text);
    const auto shape = shapes_.find(shape_for(from.url ? known_[*from.url].shapes : source.shapes()));
    if (shape == shapes_.end()) return;
    for (const auto& rule : shape->second.rules) {
      if (rule.best_share() < good_rule_share || !rule.edit.apply(source, text_) || text_ == text) continue;
      const auto hash = stable_hash(text_);
      add_guess(rule, text, {.url = seen_url(hash), .hash = hash}, from.confidence);
    }
  }
}

void UrlRules::add_guess(const Rule& rule, std::string_view from, const Outcome& outcome,
                         double chance_so_far) {
  if (rule.best_share() < least_rule_share) return;
  const bool is_seen = outcome.url != no_url;
  // Nobody has shown an unseen URL to be safe, so enough people have to have shown that of its rule.
  if (!is_seen && rule.people.size() < site::people_needed(fewest_people_, most_clients_)) return;
  const double confidence = chance_so_far * rule.confidence(is_seen);
  if (confidence < least_rule_share) return;
  if (const auto same = std::ranges::find(guesses_, outcome.hash, &Guess::hash); same != guesses_.end()) {
    same->confidence = std::max(same->confidence, confidence);
  } else if (is_seen) {
    guesses_.push_back({outcome.hash, outcome.url, "", confidence, objects_.likely_size(outcome.url)});
  } else {
    rule.edit.apply(Segments(from), text_);
    guesses_.push_back({outcome.hash, std::nullopt, text_, confidence, rule.mean_bytes});
  }
}

void UrlRules::note_answer(UrlId url, bool found) {
  if (answers_.size() == most_remembered_guesses) answers_.clear();
  answers_[stable_hash(urls_[url])] = found;
}

void UrlRules::renumber(const Renumbering& urls, const Renumbering& clients) {
  urls.move_items(known_);
  seen_.clear();
  absl::flat_hash_set<std::uint64_t> in_use;
  for (UrlId url = 0; url < known_.size(); ++url) {
    if (known_[url].hash == 0) continue;
    if (objects_[url].seen) seen_[known_[url].hash] = url;
    in_use.insert(known_[url].shapes.begin(), known_[url].shapes.end());
  }
  absl::erase_if(shapes_, [&](const auto& entry) { return !in_use.contains(entry.first); });
  for (auto& [key, shape] : shapes_) {
    for (auto& rule : shape.rules) {
      // Once there are enough, only their number counts. Until then, one who is dropped could count twice.
      if (rule.people.size() < fewest_people_) clients.replace_in(rule.people);
    }
  }
  recount();
  std::ranges::fill(outcomes_, Outcome());
  tried_.clear();
  answers_.clear();
  sessions_.clear();
  guesses_.clear();
}

void UrlRules::halve() {
  for (auto& [key, shape] : shapes_) {
    for (auto& rule : shape.rules) rule.scale(0.5F);
    std::erase_if(shape.rules, [](const Rule& rule) { return rule.unseen.hits + rule.seen.hits < 1; });
    if (shape.rules.empty()) shape.urls /= 2;
  }
  absl::erase_if(shapes_,
                 [](const auto& entry) { return entry.second.urls == 0 && entry.second.rules.empty(); });
  recount();
}

void UrlRules::recount() {
  rule_count_ = rule_bytes_ = 0;
  for (const auto& [key, shape] : shapes_) {
    for (const auto& rule : shape.rules) {
      ++rule_count_;
      rule_bytes_ += sizeof(Rule) + rule.edit.bytes();
      rules_made_ = std::max(rules_made_, rule.id);
    }
  }
}

std::string UrlRules::save() const { return to_bytes(std::map(shapes_.begin(), shapes_.end())); }

void UrlRules::load(const std::string& saved) {
  if (!saved.empty()) {
    const auto shapes = from_bytes<std::map<std::uint64_t, Shape>>(saved);
    shapes_ = {shapes.begin(), shapes.end()};
  }
  recount();
  for (UrlId url = 0; url < urls_.size(); ++url) {
    if (objects_[url].seen) meet(url);
  }
}

}  // namespace prefetchlab::agent
