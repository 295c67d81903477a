#include "prefetch-agent/standalone/live_model.hpp"

#include "base/kernel_advice.hpp"
#include "base/messages.hpp"
#include "base/private_file.hpp"
#include "base/units.hpp"
#include "prefetch-agent/live_safety.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::agent {
namespace {

std::uint64_t bytes_of_names(const HeardRequest& heard) {
  return NameTable::bytes_for(heard.url) + NameTable::bytes_for(heard.client);
}

std::uint64_t bytes_to_add(const NameTable& table, std::string_view name) {
  return table.names().find(name) ? 0 : NameTable::bytes_for(name);
}

}  // namespace

std::string without_tls(std::string_view url) {
  return url.starts_with("https:") ? "http" + std::string(url.substr(url.find(':'))) : std::string(url);
}

LiveModel::LiveModel(Settings settings, Surroundings surroundings,
                     std::function<bool(std::string_view)> may_guess)
    : settings_(std::move(settings)) {
  surroundings.clients = &clients_.names();
  surroundings.url_form = without_tls;
  if (may_guess) {
    surroundings.add_url = [this, may_guess = std::move(may_guess)](std::string_view url) {
      return may_guess(url) ? name_guess(url) : std::nullopt;
    };
  }
  at_place("--predictor", [&] { prefetcher_.emplace(settings_.predictor, urls_.names(), surroundings); });
  name_saved_model();
}

// A prefetcher names only URLs that are in its table. A file does not say when a name was last used, so the
// names that the model met last pass for the most recent.
void LiveModel::name_saved_model() {
  const auto& saved = prefetcher_->urls();
  for (UrlId url = 0; url < saved.size(); ++url)
    urls_.use(saved[url], static_cast<float>(prefetcher_->objects()[url].complete_fetches));
  for (const auto& client : prefetcher_->clients().all()) clients_.use(client);
  if (names_bytes() <= settings_.names_limit) return;
  warn(
      fmt::format("--names-memory: the model's URLs and clients take {}, more than {}, so the least used are "
                  "forgotten",
                  about_size(names_bytes()), format_size(settings_.names_limit)));
  if (std::error_code missing; exists(settings_.file, missing)) {
    // The next save would replace the whole model for good.
    const auto copy = Path(settings_.file).concat(".whole");
    replace_private_file(copy, read_file(settings_.file));
    say(fmt::format("The whole model is kept in {}.", copy.string()));
  }
  forget(0, {}, {});
}

std::optional<UrlId> LiveModel::name_guess(std::string_view url) {
  const auto added = bytes_to_add(urls_, url);
  if (added == 0 || names_bytes() + added <= settings_.names_limit) return urls_.use(url, 0);
  guess_was_refused_ = true;
  return std::nullopt;
}

bool LiveModel::can_hold(const HeardRequest& heard) const {
  return bytes_of_names(heard) <= settings_.names_limit;
}

bool LiveModel::needs_room(const HeardRequest& heard) const {
  const auto added = bytes_to_add(urls_, heard.url) + bytes_to_add(clients_, heard.client);
  return guess_was_refused_ || names_bytes() + added > settings_.names_limit;
}

LiveModel::NewIds LiveModel::make_room(const HeardRequest& heard, std::vector<UrlId> needed) {
  if (const auto url = find(heard.url)) needed.push_back(*url);
  std::vector<ClientId> clients;
  if (const auto client = clients_.names().find(heard.client)) clients.push_back(*client);
  return forget(bytes_of_names(heard), needed, clients);
}

LiveModel::NewIds LiveModel::forget(std::uint64_t wanted, std::span<const UrlId> needed_urls,
                                    std::span<const ClientId> needed_clients) {
  // Leaving a quarter free keeps the next time far off.
  const auto room = settings_.names_limit - std::max(wanted, settings_.names_limit / 4);
  // Each kind has half of the room and what the other leaves, so that a stream of new clients cannot push out
  // a site's URLs.
  const auto for_urls = room - std::min(clients_.bytes(), room / 2);
  const auto count = [&] { return std::uint64_t{url_count()} + clients_.names().size(); };
  const auto before = count();
  auto urls = urls_.forget_down_to(for_urls, needed_urls);
  auto clients = clients_.forget_down_to(room - std::min(urls_.bytes(), room), needed_clients);
  names_forgotten_ += before - count();
  guess_was_refused_ = false;
  prefetcher_->renumber(urls, clients);
  // It knows only of pages that are loading, and every session has just ended.
  pages_ = {};
  latest_pages_.clear();
  return_free_memory();
  return {std::move(urls), std::move(clients)};
}

LiveModel::Sighting LiveModel::sight(const HeardRequest& heard, TraceTime time) {
  const auto& entry = heard.entry;
  const trace::Request request{.time = time,
                               .bytes = entry.bytes,
                               .client = clients_.use(heard.client),
                               .url = urls_.use(heard.url),
                               .referrer = find(without_tls(entry.referrer)).value_or(no_url),
                               .status = entry.status,
                               .sign = LiveSafety::sign_of(entry.agent),
                               .referred = !trace::is_unset(entry.referrer),
                               .speculative = entry.speculative};
  const auto kind = trace::content_kind(heard.url, trace::media_type(entry.content_type), entry.status);
  const auto part = pages_.add(request, settings_.role_rules.kind_of(heard.url).value_or(
                                            trace::requested_kind(kind, entry.method, entry.destination)));
  auto& latest = by_id(latest_pages_, request.client);
  if (part.role == trace::Role::page) latest = trace::mark_of_page(heard.url);
  return {request, part, part.page == trace::no_page ? trace::in_no_view : latest};
}

void LiveModel::save() {
  if (settings_.file.empty()) return;
  prefetcher_->save(settings_.file);
  return_free_memory();
}

}  // namespace prefetchlab::agent
