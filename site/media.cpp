#include "site/media.hpp"

#include "base/text.hpp"

namespace prefetchlab::site {
namespace {

Medium medium_of_type(std::string_view type) {
  using enum Medium;
  if (type == "text/html" || type == "application/xhtml+xml") return html;
  if (type == "text/css") return style;
  if (type.ends_with("script")) return script;
  if (type == "image/svg+xml") return svg;
  if (contains(type, "font")) return font;
  if (type == "image/jpeg") return jpeg;
  if (type == "image/png") return png;
  if (type == "image/webp" || type == "image/avif") return modern_image;
  if (type.starts_with("image/")) return other_image;
  return type.starts_with("text/") || type.ends_with("json") || type.ends_with("xml") ? data : other;
}

/// For an object of a page that is made by a program, like `load.php?only=styles`.
Medium medium_by_words(std::string_view url) {
  using enum Medium;
  const auto words = lower_case(url.substr(url.rfind('/', url.find('?')) + 1));
  if (contains(words, "only=styles") || words.ends_with("css") || words.starts_with("css")) return style;
  if (contains(words, "script") || contains(words, "js") || contains(words, "modules=")) return script;
  if (contains(words, "style") || contains(words, "css")) return style;
  return words.empty() || contains(words, ".htm") ? html : other;
}

Medium medium_of(const trace::Trace& trace, const trace::Request& request, const trace::Part& part) {
  const auto url = trace.url(request);
  if (const auto type = trace.content_types[request.content_type]; !trace::goes_by_url(type, request.status))
    return medium_of_type(type);
  if (trace::is_resized_image(url)) return Medium::modern_image;
  const auto guess = medium_of_type(trace::guess_content_type(url));
  if (guess != Medium::html) return guess;
  switch (part.kind) {
    case trace::ContentKind::container:
      return Medium::html;
    case trace::ContentKind::embeddable:
      return Medium::other_image;
    case trace::ContentKind::supporting:
      return medium_by_words(url);
    case trace::ContentKind::data:
      return Medium::data;
    case trace::ContentKind::other:
      break;
  }
  return Medium::other;
}

}  // namespace

std::vector<Medium> find_media(const trace::Trace& trace, const trace::Parts& parts) {
  enum class Seen : std::uint8_t { never, failing, answered };
  std::vector<Medium> media(trace.urls.size());
  std::vector<Seen> seen(media.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& request = trace.requests[i];
    const auto now = request.status == 200 ? Seen::answered : Seen::failing;
    if (now <= seen[request.url]) continue;
    seen[request.url] = now;
    media[request.url] = medium_of(trace, request, parts[i]);
  }
  return media;
}

}  // namespace prefetchlab::site
