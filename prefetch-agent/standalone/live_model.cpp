#include "prefetch-agent/standalone/live_model.hpp"

#include <fcntl.h>

#include "base/descriptor.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "prefetch-agent/live_safety.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::agent {
namespace {

/// About what all tables together keep for a name, beside its text.
constexpr std::uint64_t bytes_beside_a_name = 200;

}  // namespace

std::string without_tls(std::string_view url) {
  return url.starts_with("https:") ? "http" + std::string(url.substr(url.find(':'))) : std::string(url);
}

LiveModel::LiveModel(Settings settings, Surroundings surroundings,
                     std::function<bool(std::string_view)> may_guess)
    : settings_(std::move(settings)) {
  surroundings.clients = &clients_;
  surroundings.url_form = without_tls;
  if (may_guess) {
    surroundings.add_url = [this, may_guess = std::move(may_guess)](std::string_view url) {
      return may_guess(url) ? id_of(urls_, url) : std::nullopt;
    };
  }
  at_place("--predictor", [&] { prefetcher_.emplace(settings_.predictor, urls_, surroundings); });
  // A prefetcher names only URLs that are in its table.
  for (const auto& url : prefetcher_->seen_urls()) id_of(urls_, url);
  for (const auto& client : prefetcher_->clients().all()) id_of(clients_, client);
}

std::optional<LiveModel::Sighting> LiveModel::sight(const HeardRequest& heard, TraceTime time, bool may_add) {
  const auto url = may_add ? id_of(urls_, heard.url) : urls_.find(heard.url);
  const auto client = url ? id_of(clients_, heard.client) : std::nullopt;
  if (!client) return std::nullopt;
  const auto& entry = heard.entry;
  const trace::Request request{.time = time,
                               .client = *client,
                               .url = *url,
                               .referrer = urls_.find(without_tls(entry.referrer)).value_or(no_url),
                               .status = entry.status,
                               .sign = LiveSafety::sign_of(entry.agent),
                               .referred = !trace::is_unset(entry.referrer),
                               .speculative = entry.speculative};
  const auto kind = trace::content_kind(heard.url, trace::media_type(entry.content_type), entry.status);
  return Sighting{request, pages_.add(request, trace::requested_kind(kind, entry.method, entry.destination))};
}

void LiveModel::save() {
  if (settings_.file.empty()) return;
  const Path fresh = settings_.file.string() + ".new";
  // The model tells what clients have asked for, so it is for its owner alone.
  const Descriptor file("create " + fresh.string(),
                        ::open(fresh.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  prefetcher_->save(fresh);
  checked("write " + fresh.string(), ::fsync(file.get()));
  checked("replace " + settings_.file.string(), ::rename(fresh.c_str(), settings_.file.c_str()));
}

std::optional<std::uint32_t> LiveModel::id_of(StringTable& table, std::string_view name) {
  if (const auto id = table.find(name)) return id;
  if (const auto needed = names_bytes_ + name.size() + bytes_beside_a_name; needed <= settings_.names_limit) {
    names_bytes_ = needed;
    return table.intern(name);
  }
  if (!std::exchange(said_full_, true)) {
    warn(fmt::format(
        "--names-memory: {} is full, so new URLs and clients are ignored; raise it, or start a new model",
        format_size(settings_.names_limit)));
  }
  return std::nullopt;
}

}  // namespace prefetchlab::agent
