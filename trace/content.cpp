#include "trace/content.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "trace/fields/words.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

struct Extension {
  std::string_view name;
  std::string_view content_type;
};

constexpr std::string_view html = "text/html";

constexpr auto extensions = std::to_array<Extension>({{"gif", "image/gif"},
                                                      {"html", html},
                                                      {"jpg", "image/jpeg"},
                                                      {"png", "image/png"},
                                                      {"js", "text/javascript"},
                                                      {"css", "text/css"},
                                                      {"htm", html},
                                                      {"jpeg", "image/jpeg"},
                                                      {"webp", "image/webp"},
                                                      {"avif", "image/avif"},
                                                      {"svg", "image/svg+xml"},
                                                      {"ico", "image/x-icon"},
                                                      {"xbm", "image/x-xbitmap"},
                                                      {"bmp", "image/bmp"},
                                                      {"mjs", "text/javascript"},
                                                      {"woff2", "font/woff2"},
                                                      {"woff", "font/woff"},
                                                      {"ttf", "font/ttf"},
                                                      {"otf", "font/otf"},
                                                      {"eot", "font/eot"},
                                                      {"wasm", "application/wasm"},
                                                      {"webmanifest", "application/manifest+json"},
                                                      {"jfif", "image/jpeg"},
                                                      {"do", html},
                                                      {"cfm", html},
                                                      {"phtml", html},
                                                      {"action", html},
                                                      {"shtml", html},
                                                      {"xhtml", html},
                                                      {"php", html},
                                                      {"asp", html},
                                                      {"aspx", html},
                                                      {"jsp", html},
                                                      {"cgi", html},
                                                      {"pl", html},
                                                      {"txt", "text/plain"},
                                                      {"json", "application/json"},
                                                      {"xml", "application/xml"},
                                                      {"pdf", "application/pdf"},
                                                      {"mpg", "video/mpeg"},
                                                      {"mp4", "video/mp4"},
                                                      {"wav", "audio/wav"}});

std::string_view type_of_extension(std::string_view name) {
  for (const auto& extension : extensions) {
    if (equal_ignoring_case(extension.name, name)) return extension.content_type;
  }
  return unknown_content_type;
}

/// A service that resizes images has no extension, and takes its source as a parameter: `/image?url=a.png`.
std::optional<std::string_view> type_of_resized_image(std::string_view url) {
  static constexpr auto services =
      std::to_array<std::string_view>({"/_next/image", "/_vercel/image", "/_image", "/.netlify/images"});
  const auto path = take_until(url, '?');
  const bool is_service =
      !url.empty() && std::ranges::any_of(services, [&](auto service) { return path.ends_with(service); });
  while (!url.empty()) {
    auto value = take_until(url, '&');
    if (const auto name = take_until(value, '='); (name != "url" && name != "src") || !contains(value, "."))
      continue;
    const auto type = type_of_extension(value.substr(value.rfind('.') + 1));
    if (type.starts_with("image/")) return type;
  }
  return is_service ? std::optional<std::string_view>("image/jpeg") : std::nullopt;
}

bool looks_like_api(const UrlParts& parts) {
  static constexpr auto marks = std::to_array<std::string_view>(
      {"api", "_api", "apis", "ajax", "graphql", "wp-json", "jsonapi", "rpc", "admin-ajax.php", "ajax.php",
       "api.php", "xmlrpc.php", "socket.io", "cdn-cgi"});
  if (parts.host.starts_with("api.") || contains(parts.query, "wc-ajax=")) return true;
  // The manual of an API is a page.
  if (parts.path.ends_with(".html") || contains(parts.path, "/doc")) return false;
  for (auto path = parts.path; !path.empty();) {
    if (std::ranges::count(marks, take_until(path, '/')) > 0) return true;
  }
  return false;
}

bool has_parameter(std::string_view query, std::string_view name) {
  while (!query.empty()) {
    if (auto pair = take_until(query, '&'); take_until(pair, '=') == name) return true;
  }
  return false;
}

/// A feed, a file for other programs, or a source map, which only a browser's developer tools ask for.
bool is_for_programs(const UrlParts& parts) {
  static constexpr auto endings =
      std::to_array<std::string_view>({"/feed", "/rss", "/rss2", "/atom", ".rss", ".atom", "/rss.xml",
                                       "/atom.xml", "/feed.xml", ".js.map", ".css.map"});
  const auto path = parts.path.substr(0, parts.path.size() - (parts.path.ends_with('/') ? 1 : 0));
  return parts.query.starts_with("feed=") || path.starts_with("/.well-known/") ||
         std::ranges::any_of(endings, [&](auto ending) { return path.ends_with(ending); });
}

}  // namespace

bool is_icon(std::string_view url) {
  const auto name = url.substr(url.rfind('/') + 1);
  return name.starts_with("apple-touch-icon") || name.starts_with("favicon");
}

bool is_resized_image(std::string_view url) { return !extension_of(url) && type_of_resized_image(url); }

bool is_navigation_payload(std::string_view url) {
  // These are SvelteKit's, Gatsby's, Nuxt's, Qwik's and React's. Those of Next.js and Remix follow below.
  static constexpr auto endings = std::to_array<std::string_view>(
      {"/__data.json", "/page-data.json", "/_payload.json", "/q-data.json", ".rsc"});
  if (!contains(url, "data") && !contains(url, "rsc") && !contains(url, "_payload")) return false;
  const auto parts = split_url(url);
  return contains(parts.path, "/_next/data/") || has_parameter(parts.query, "_rsc") ||
         has_parameter(parts.query, "_data") || parts.path.ends_with("/_root.data") ||
         (parts.path.ends_with(".data") && has_parameter(parts.query, "_routes")) ||
         std::ranges::any_of(endings, [&](auto ending) { return parts.path.ends_with(ending); });
}

std::optional<std::string_view> extension_of(std::string_view url) {
  auto path = split_url(url).path;
  path = path.substr(0, path.find('#'));
  const auto name = path.substr(path.rfind('/') + 1);
  const auto dot = name.rfind('.');
  return dot == std::string_view::npos ? std::nullopt : std::optional(name.substr(dot + 1));
}

std::string_view guess_content_type(std::string_view url) {
  const auto name = extension_of(url);
  return name ? type_of_extension(*name) : type_of_resized_image(url).value_or(html);
}

std::string_view content_type_of(const Trace& trace, const Request& request) {
  const auto logged = trace.content_types[request.content_type];
  return logged.empty() ? guess_content_type(trace.url(request)) : logged;
}

std::string media_type(std::string_view logged) {
  return is_unset(logged) ? "" : lower_case(trim(take_until(logged, ';')));
}

ContentKind content_kind(std::string_view url, std::string_view type, unsigned status) {
  using enum ContentKind;
  const bool is_guess = goes_by_url(type, status);
  if (is_guess) type = guess_content_type(url);
  const bool is_script = type.ends_with("script") && !type.ends_with("postscript");
  if (type == "text/css" || is_script || contains(type, "font") || type.ends_with("icon") ||
      type == "application/wasm" || type == "application/manifest+json")
    return supporting;
  if (type.starts_with("image/")) return is_icon(url) ? supporting : embeddable;
  if (contains(type, "json") || contains(type, "grpc") || contains(type, "protobuf") ||
      type == "text/event-stream" || type == "text/x-component" || contains(type, "rss") ||
      contains(type, "atom+") || contains(type, "turbo-stream") || is_navigation_payload(url))
    return data;
  if (is_guess || type != html) {
    if (const auto parts = split_url(url); looks_like_api(parts) || is_for_programs(parts)) return data;
  }
  return type == html || type == "application/xhtml+xml" ? container : other;
}

ContentKind requested_kind(ContentKind kind, std::string_view method, Destination destination) {
  using enum ContentKind;
  if (method != "GET" && method != "POST") return method == "CONNECT" ? other : data;
  switch (destination) {
    case Destination::document:
      return kind == other || is_asset(kind) ? other : container;
    case Destination::embedded:
      return supporting;
    case Destination::script_call:
      return is_asset(kind) ? supporting : kind == other ? other : data;
    case Destination::unknown:
      break;
  }
  return kind;
}

}  // namespace prefetchlab::trace
