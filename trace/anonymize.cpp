#include "trace/anonymize.hpp"

#include <fmt/core.h>

#include <optional>
#include <string>
#include <vector>

#include "base/text.hpp"
#include "trace/content.hpp"
#include "trace/fields/words.hpp"
#include "trace/synth/web.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

/// Gives different URLs different stand-ins. A part is numbered with all that stands before it, so that a
/// common name does not show by its frequency across sites.
class UrlMasker {
 public:
  std::string mask(std::string_view url) {
    const auto parts = split_url(url);
    // Anything else after a colon, or before `://`, is a client's free text.
    const bool plain = (parts.port.empty() || (all_digits(parts.port) && parts.port.size() <= 5)) &&
                       (parts.scheme == "http" || parts.scheme == "https" || parts.scheme == "ftp");
    const auto site = sites_.intern(plain ? parts.host : url.substr(0, url.size() - parts.target.size())) + 1;
    auto masked = fmt::format("{}://site{}{}", plain ? parts.scheme : "http", site,
                              parts.host.ends_with(synthetic_domain) ? synthetic_domain : ".test");
    if (plain && !parts.port.empty()) masked.append(":").append(parts.port);

    const auto segments = split(parts.path.substr(1), '/');
    for (const auto& segment : segments) {
      masked += '/';
      const bool last = &segment == &segments.back();
      if (segment.empty() || (segment == "cgi-bin" && !last)) {
        masked += segment;
      } else {
        const bool has_fragment = contains(segment, "#");
        masked += fmt::format("p{}{}{}", number({url.begin(), segment.end()}),
                              last || has_fragment ? ending(url) : "", has_fragment ? "#" : "");
      }
    }
    if (parts.path.size() < parts.target.size())
      masked += parts.query.empty() ? "?" : fmt::format("?q{}", number(url));
    return masked;
  }

 private:
  std::uint32_t number(std::string_view prefix) { return prefixes_.intern(prefix) + 1; }

  static std::string ending(std::string_view url) {
    const auto extension = extension_of(url);
    if (!extension) return "";
    return guess_content_type(url) == unknown_content_type ? ".bin" : "." + lower_case(*extension);
  }

  StringTable sites_;
  StringTable prefixes_;
};

}  // namespace

void anonymize(Trace& trace) {
  UrlMasker masker;
  StringTable clients;
  StringTable urls;
  std::vector<std::optional<ClientId>> new_clients(trace.clients.size());
  std::vector<UrlId> new_urls(trace.urls.size(), no_url);
  for (auto& request : trace.requests) {
    auto& client = new_clients[request.client];
    if (!client) client = clients.intern(fmt::format("client{}", clients.size() + 1));
    auto& url = new_urls[request.url];
    if (url == no_url) url = urls.intern(masker.mask(trace.url(request)));
    request.client = *client;
    request.url = url;
    // A rare browser can single out a person, and a header may hold any text.
    request.agent = 0;
    request.cache_control = 0;
    if (request.referrer != no_url) request.referrer = new_urls[request.referrer];
  }
  trace.clients = std::move(clients);
  trace.urls = std::move(urls);
  trace.logged_referrers.reset();
}

}  // namespace prefetchlab::trace
