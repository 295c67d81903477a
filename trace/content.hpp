#pragma once

#include <optional>
#include <string_view>

#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// The part that an object can play in a page.
enum class ContentKind : std::uint8_t {
  /// Can have embedded objects.
  container,
  /// An image, which can also be opened by itself.
  embeddable,
  /// Only ever serves a page, like a style sheet, a script, a font or an icon.
  supporting,
  /// What a script or a feed reader asks for.
  data,
  /// Stands alone, like a download.
  other
};

inline bool is_asset(ContentKind kind) {
  return kind == ContentKind::embeddable || kind == ContentKind::supporting;
}

/// Hardly any page has more HTML than this.
inline constexpr std::uint64_t largest_usual_page = 2 << 20;

/// What follows the last dot in the last part of a URL's path; nothing if that has no dot.
std::optional<std::string_view> extension_of(std::string_view url);
inline constexpr std::string_view unknown_content_type = "application/octet-stream";
/// The media type that a URL's extension suggests. A URL without one is taken for HTML, unless its query
/// names an image to resize.
std::string_view guess_content_type(std::string_view url);
/// The logged media type of a request, or else the guess.
std::string_view content_type_of(const Trace& trace, const Request& request);
/// A Content-Type without its parameters, in lower case; empty for a log's stand-in.
std::string media_type(std::string_view logged);

/// Browsers ask for these by themselves once a page has loaded, under fixed names.
bool is_icon(std::string_view url);
/// Whether a URL is that of a service which resizes images.
bool is_resized_image(std::string_view url);

/// Whether a URL is one at which a single-page framework fetches the next view, in place of a document.
bool is_navigation_payload(std::string_view url);

/// An error page is HTML whatever was asked for, so there the URL tells more than the answer's type.
inline bool goes_by_url(std::string_view type, unsigned status) { return type.empty() || status >= 300; }
ContentKind content_kind(std::string_view url, std::string_view type = "", unsigned status = 200);

/// What the method and the browser's own word make of an object's kind, for one request.
ContentKind requested_kind(ContentKind kind, std::string_view method, Destination destination);

}  // namespace prefetchlab::trace
