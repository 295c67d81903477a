#include "site/safety.hpp"

#include "base/lists.hpp"
#include "trace/access.hpp"

namespace prefetchlab::site {

bool SafetyRules::looks_personal(std::string_view url) {
  const auto hazard = hazard_by_look(url);
  return hazard && hazard != Hazard::language && !patterns.allow(url).value_or(false);
}

bool Safety::Record::answers_like_action() const {
  // No page with a title and a text is this small, even compressed.
  constexpr float smallest_page = 512;
  constexpr std::uint32_t rare_redirect = 10;
  const bool is_curt = bodies > 0 && mean_size < smallest_page && !is_file;
  return was_empty || (look->may_act && (is_curt || detours * rare_redirect > successes));
}

bool Safety::Record::answers_like_download() const {
  // Few pages have more HTML than this.
  constexpr float large_page = 256 << 10;
  if (look->may_download && is_file) return true;
  // What other requests name as their referrer is a page, like one that lists a program's versions.
  return !is_referrer && (look->downloads_record ||
                          mean_size > (look->may_download ? large_page : float{trace::largest_usual_page}));
}

void Safety::note(const trace::Request& request, std::string_view method, trace::Role role) {
  const bool by_person = !request.by_machine() && role != trace::Role::speculative;
  if (by_person && people_.size() < 2 * rules_.fewest_people) add_once(people_, request.client);
  if (method != "GET" || request.url == no_url) return;
  if (request.referrer != no_url && request.referrer != request.url)
    by_id(records_, request.referrer).is_referrer = true;
  auto& record = by_id(records_, request.url);
  record.asked_by_person |= by_person;
  const auto status = request.status;
  if (trace::is_successful_get(method, status) || status == 206) {
    ++record.successes;
    record.api_calls += role == trace::Role::api ? 1 : 0;
    if (by_person && record.people.size() < rules_.fewest_people) add_once(record.people, request.client);
    if (role == trace::Role::embedded || status == 304) return;
    if (status == 200 && request.bytes > 0)
      record.mean_size +=
          (static_cast<float>(request.bytes) - record.mean_size) / static_cast<float>(++record.bodies);
    record.is_file |= role == trace::Role::download || (status == 206 && by_person);
  } else if (status == 204) {
    record.was_empty |= by_person;
  } else if (status == 301 || status == 308) {
    ++record.moves;
  } else if (trace::is_redirect(status)) {
    record.detours += by_person || record.successes == 0 ? 1 : 0;
  } else if (status != 499) {
    // That one is a visitor who did not wait, and machines are refused what people get.
    record.errors += by_person || record.successes == 0 ? 1 : 0;
  }
}

void Safety::note_all(const trace::Trace& trace, const trace::Parts& parts) {
  for (std::size_t i = 0; i < parts.size(); ++i)
    note(trace.requests[i], trace.method(trace.requests[i]), parts[i].role);
}

void Safety::assume_reached(UrlId url) { by_id(records_, url).is_assumed = true; }

std::optional<Hazard> Safety::hazard(UrlId id, std::string_view url) {
  if (const auto allowed = rules_.patterns.allow(url))
    return *allowed ? std::nullopt : std::optional(Hazard::by_pattern);
  auto& record = by_id(records_, id);
  if (!record.look) record.look = look_of(url);
  if (record.look->hazard) return record.look->hazard;
  const bool is_api = record.successes > 0 ? record.api_calls * 2 > record.successes
                                           : trace::content_kind(url) == trace::ContentKind::data;
  if (is_api) return Hazard::api;
  if (record.detours * 2 > record.successes || (record.moves > 0 && record.successes == 0))
    return Hazard::redirect;
  if (record.answers_like_action()) return Hazard::action;
  // A server sends a file with an extension as it is, and that is worth having in a proxy.
  if (record.answers_like_download() && trace::guess_content_type(url) == "text/html")
    return Hazard::download;
  if (record.errors > record.successes) return Hazard::error;
  if (record.is_assumed) return std::nullopt;
  if (record.people.size() < people_needed(rules_.fewest_people, people_.size()))
    return record.asked_by_person ? Hazard::too_few_people : Hazard::only_machines;
  return record.successes == 0 ? std::optional(Hazard::too_few_people) : std::nullopt;
}

std::optional<Hazard> Safety::hazard_of_guess(std::string_view url) {
  if (const auto allowed = rules_.patterns.allow(url))
    return *allowed ? std::nullopt : std::optional(Hazard::by_pattern);
  return trace::content_kind(url) == trace::ContentKind::data ? Hazard::api : hazard_by_look(url);
}

}  // namespace prefetchlab::site
