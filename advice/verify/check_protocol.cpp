#include "advice/verify/checks.hpp"
#include "base/text.hpp"
#include "changes/deploy/instructions.hpp"
#include "trace/fields/addresses.hpp"

namespace prefetchlab::advice {
namespace {

void check_version(const SiteSample& site, Verification& found) {
  const auto& answer = site.pages.front().answer;
  const std::vector remedy{std::string(changes::how_to_enable_http2)};
  if (answer.over_http2) return found.ok("protocol", "The site speaks HTTP/2.");
  if (!site.client.is_secure()) {
    const std::string text =
        "The site speaks plain HTTP/1.1, and browsers follow rules and hints only over HTTPS.";
    if (trace::is_internal_address(answer.server_address))
      return found.note("protocol", text + " Its address is internal, so check the public URL too.");
    return found.problem("protocol", text, {"Serve the site over HTTPS, or give its https:// URL."});
  }
  if (!site.manifest.hints_early && !site.manifest.advises_http2)
    return found.note(
        "protocol",
        "The site speaks HTTP/1.1 over TLS, and not HTTP/2. Apache never does under mpm_prefork.");
  found.problem("protocol",
                site.manifest.hints_early
                    ? "The site speaks only HTTP/1.1, and Early Hints need HTTP/2."
                    : "The site still speaks only HTTP/1.1, and the advice is to turn on HTTP/2.",
                remedy);
}

void check_no_103_over_http1(const SiteSample& site, Verification& found) {
  const auto ruled = std::ranges::find_if(site.pages, [](const auto& page) { return page.ruled != nullptr; });
  auto answer = (ruled == site.pages.end() ? site.pages.front() : *ruled).answer;
  if (answer.over_http2) answer = site.client.get(answer.target, {site.as_visitor.headers, true});
  if (!answer.early_hints)
    return found.ok("protocol",
                    "HTTP/1.1 clients get no Early Hints (status 103), which some would misread.");
  found.problem(
      "protocol",
      fmt::format(
          "HTTP/1.1 clients get Early Hints (status 103) for {}, and some take those for the final answer.",
          answer.target),
      {"Caddy: import the caddy.conf that advise writes now, which sends a 103 only over HTTP/2 and HTTP/3.",
       "If a proxy in front speaks HTTP/2 to the server, have it drop a 103 for its HTTP/1.1 clients."});
}

}  // namespace

void check_protocol(const SiteSample& site, Verification& found) {
  check_version(site, found);
  check_no_103_over_http1(site, found);
}

}  // namespace prefetchlab::advice
