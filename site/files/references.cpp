#include "site/files/references.hpp"

#include <curl/curl.h>
#include <fmt/core.h>
#include <gumbo.h>

#include <memory>
#include <memory_resource>
#include <utility>

#include "base/progress.hpp"
#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

class Element {
 public:
  explicit Element(const GumboElement& element) : element_(element) {}

  bool has(const char* name) const { return gumbo_get_attribute(&element_.attributes, name) != nullptr; }
  std::string_view operator[](const char* name) const {
    const auto* attribute = gumbo_get_attribute(&element_.attributes, name);
    return attribute != nullptr ? trim(attribute->value) : "";
  }

 private:
  const GumboElement& element_;
};

void add_link(const Element& link, bool in_head, std::vector<Reference>& found) {
  const auto kind = lower_case(link["rel"]);
  const auto medium = lower_case(link["media"]);
  std::optional<Stage> stage;
  if (contains(kind, "stylesheet")) {
    stage = in_head && !contains(kind, "alternate") && medium != "print" ? Stage::blocking : Stage::body;
  } else if (contains(kind, "preload")) {
    stage = Stage::body;
  } else if (contains(kind, "icon") || kind == "manifest" || kind == "prefetch") {
    stage = Stage::after_load;
  }
  if (stage) found.push_back({std::string(link["href"]), *stage});
}

void add_element(const GumboElement& element, bool in_head, std::vector<Reference>& found) {
  const Element own(element);
  if (element.tag == GUMBO_TAG_LINK) return add_link(own, in_head, found);
  const bool blocks = element.tag == GUMBO_TAG_SCRIPT && in_head && !own.has("async") && !own.has("defer") &&
                      own["type"] != "module";
  const auto stage = blocks ? Stage::blocking : own["loading"] == "lazy" ? Stage::rendering : Stage::body;
  for (const auto* name : {"src", "poster", "data", "background"}) {
    if (own.has(name)) found.push_back({std::string(own[name]), stage});
  }
  for (auto candidates = own["srcset"]; !candidates.empty();) {
    auto candidate = trim(take_until(candidates, ','));
    found.push_back({std::string(take_until(candidate, ' ')), stage});
  }
}

/// The URL of the log that a reference in the file at `base` names.
std::optional<UrlId> resolve(const StringTable& urls, std::string_view base, const std::string& reference) {
  const std::unique_ptr<CURLU, void (*)(CURLU*)> url(curl_url(), curl_url_cleanup);
  char* text = nullptr;
  if (reference.empty() ||
      curl_url_set(url.get(), CURLUPART_URL, std::string(base).c_str(), 0) != CURLUE_OK ||
      curl_url_set(url.get(), CURLUPART_URL, reference.c_str(), CURLU_ALLOW_SPACE) != CURLUE_OK ||
      curl_url_get(url.get(), CURLUPART_URL, &text, 0) != CURLUE_OK)
    return std::nullopt;
  const std::unique_ptr<char, void (*)(void*)> owner(text, curl_free);
  std::string_view whole = text;
  whole = take_until(whole, '#');
  if (const auto id = urls.find(whole)) return id;
  // Many a log does not name its site.
  const auto own = trace::split_url(base);
  return urls.find(fmt::format("{}://{}{}", own.scheme, own.site, trace::split_url(whole).target));
}

}  // namespace

std::vector<Reference> references_in_html(std::string_view html) {
  // Gumbo's own way to free a tree would overflow the stack on a deep one.
  std::pmr::monotonic_buffer_resource memory;
  auto options = kGumboDefaultOptions;
  options.userdata = &memory;
  options.allocator = [](void* own, std::size_t size) {
    return static_cast<std::pmr::memory_resource*>(own)->allocate(std::max<std::size_t>(size, 1));
  };
  options.deallocator = [](void*, void*) {};
  options.max_errors = 0;
  std::vector<Reference> found;
  std::vector<const GumboNode*> waiting{gumbo_parse_with_options(&options, html.data(), html.size())->root};
  bool in_head = true;
  while (!waiting.empty()) {
    const auto& node = *waiting.back();
    waiting.pop_back();
    if (node.type != GUMBO_NODE_ELEMENT || node.v.element.tag == GUMBO_TAG_NOSCRIPT) continue;
    const auto& element = node.v.element;
    in_head &= element.tag != GUMBO_TAG_BODY;
    add_element(element, in_head, found);
    for (auto child = element.children.length; child-- > 0;)
      waiting.push_back(static_cast<const GumboNode*>(element.children.data[child]));
  }
  return found;
}

std::vector<Reference> references_in_css(std::string_view css) {
  std::vector<Reference> found;
  const auto skip_past = [&](std::string_view end) {
    const auto text = css.substr(0, css.find(end));
    css.remove_prefix(std::min(text.size() + end.size(), css.size()));
    return text;
  };
  const auto begins_with = [&](std::string_view word) {
    const bool does = equal_ignoring_case(css.substr(0, word.size()), word);
    if (does) css.remove_prefix(word.size());
    return does;
  };
  bool imports = false;
  bool in_url = false;
  const auto add = [&](std::string_view url) {
    found.push_back(
        {std::string(trim(url)), std::exchange(imports, false) ? Stage::blocking : Stage::rendering});
    in_url = false;
  };
  while (!css.empty()) {
    if (const auto quote = css.substr(0, 1); begins_with("\"") || begins_with("'")) {
      if (const auto text = skip_past(quote); imports || in_url) add(text);
    } else if (in_url && !trim(quote).empty()) {
      add(skip_past(")"));
    } else if (begins_with("/*")) {
      skip_past("*/");
    } else if (begins_with("@import")) {
      imports = true;
    } else if (begins_with("url(")) {
      in_url = true;
    } else {
      css.remove_prefix(std::min<std::size_t>(quote == "\\" ? 2 : 1, css.size()));
    }
  }
  return found;
}

References read_references(const trace::Trace& trace, const std::vector<Medium>& media,
                           const SiteRoot& root) {
  References references;
  Progress progress("Reading the site's files", media.size());
  for (UrlId id = 0; id < media.size(); ++id) {
    progress.count(id);
    const bool is_sheet = media[id] == Medium::style;
    const auto text = is_sheet || media[id] == Medium::html ? root.read(trace.urls[id]) : std::nullopt;
    if (!text || text->size() > 4 * trace::largest_usual_page) continue;
    if (!is_sheet) references.documents.insert(id);
    for (const auto& [written, stage] : is_sheet ? references_in_css(*text) : references_in_html(*text)) {
      const auto url = resolve(trace.urls, trace.urls[id], written);
      if (!url) continue;
      if (is_sheet) {
        references.sheets.try_emplace(*url, id);
      } else {
        // An icon may be an image of the page too.
        auto& earliest = references.stages.try_emplace(*url, stage).first->second;
        earliest = std::min(earliest, stage);
      }
    }
  }
  return references;
}

}  // namespace prefetchlab::site
