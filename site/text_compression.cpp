#include "site/text_compression.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "site/object_history.hpp"
#include "trace/audience/signs.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

using Verdict = TextCompression::Verdict;
using Certainty = TextCompression::Certainty;

/// Servers often leave a smaller file as it is.
constexpr std::uint64_t smallest_telling_size = 1500;

struct Votes {
  std::uint64_t plain = 0, compressed = 0;

  void add(bool is_compressed) { ++(is_compressed ? compressed : plain); }
  bool any() const { return plain + compressed > 0; }
  bool says_compressed() const { return compressed > 0 && compressed >= plain; }
};

/// What a log shows of one type.
struct Signs {
  Votes logged, files, libraries;
  /// By URL: a program got several times what browsers get, or one that takes no compression got the same.
  Votes two_sizes;
  /// The times that anything but a browser got what browsers get.
  std::uint64_t same_sizes = 0;
  std::vector<std::uint32_t> agents_with_same_size;
};

/// The sizes that a well-known file has in any of its versions, in KB.
struct Library {
  std::string_view name;
  std::uint64_t least_compressed, most_compressed, least_plain;
};

std::optional<bool> is_compressed_library(std::string_view url, std::uint64_t size) {
  // A jquery.js may be minified, and is then as large as the full one is compressed.
  static constexpr auto libraries = std::to_array<Library>({{"jquery.min.js", 18, 43, 55},
                                                            {"jquery.js", 18, 43, 120},
                                                            {"jquery-migrate.min.js", 2, 5, 7},
                                                            {"jquery-ui.min.js", 0, 0, 120},
                                                            {"bootstrap.min.css", 15, 42, 90},
                                                            {"bootstrap.css", 15, 45, 90},
                                                            {"bootstrap.min.js", 7, 21, 26},
                                                            {"bootstrap.bundle.min.js", 18, 31, 60},
                                                            {"font-awesome.min.css", 4, 9, 16}});
  const auto path = trace::split_url(url).path;
  auto name = lower_case(path.substr(path.rfind('/') + 1));
  // As in jquery-3.6.0.min.js.
  if (const auto digit = name.find_first_of("0123456789");
      digit != std::string::npos && digit > 0 && name[digit - 1] == '-')
    name.erase(digit - 1, name.find_first_not_of("0123456789.", digit) - digit);
  const auto library = std::ranges::find(libraries, name, &Library::name);
  if (library == libraries.end()) return std::nullopt;
  if (size >> 10 >= library->least_plain) return false;
  const bool fits = size >> 10 >= library->least_compressed && size >> 10 <= library->most_compressed;
  return fits ? std::optional(true) : std::nullopt;
}

bool takes_no_compression(std::string_view agent) {
  static constexpr auto programs =
      std::to_array<std::string_view>({"curl/", "Wget/", "Python-urllib/", "libwww-perl/"});
  return std::ranges::any_of(programs, [&](auto name) { return agent.starts_with(name); });
}

class SignFinder {
 public:
  SignFinder(const trace::Trace& trace, const std::vector<Medium>& media)
      : trace_(trace), media_(media), urls_(media.size()) {
    for (std::uint32_t agent = 0; agent < trace.agents.size(); ++agent)
      is_browser_.push_back(trace.agents[agent].starts_with("Mozilla/") &&
                            !trace::names_machine(trace.agents[agent]));
    for (const auto& request : trace.requests) {
      if (is_text(media[request.url]) && request.bytes >= smallest_telling_size &&
          is_plain_get(trace, request))
        is_browsers(request) ? add_browsers(request) : add_other(request);
    }
  }

  void add_urls(const SiteRoot* root) {
    for (UrlId id = 0; id < urls_.size(); ++id) {
      const auto& url = urls_[id];
      if (url.size == 0) continue;
      auto& own = signs_of(id);
      if (url.has_two_sizes || (url.has_one_size && !trace_.relay)) own.two_sizes.add(url.has_two_sizes);
      if (const auto compressed = is_compressed_library(trace_.urls[id], url.size))
        own.libraries.add(*compressed);
      if (media_[id] == Medium::html) page_sizes_.push_back(url.size);
      const auto file = root != nullptr ? root->find(trace_.urls[id]) : std::nullopt;
      if (!file) continue;
      const double share = url.size / static_cast<double>(file_size(*file));
      if (share < 0.6 || std::abs(share - 1) < 0.2) own.files.add(share < 0.6);
    }
  }

  std::uint64_t median_page() {
    const auto middle = page_sizes_.begin() + std::ssize(page_sizes_) / 2;
    std::ranges::nth_element(page_sizes_, middle);
    return page_sizes_.empty() ? 0 : *middle;
  }

  std::array<Signs, 3> signs;

 private:
  struct Url {
    /// The latest that a browser got.
    std::uint32_t size = 0;
    /// Whether something else has got several times as much since.
    bool was_larger : 1 = false;
    bool has_two_sizes : 1 = false;
    bool has_one_size : 1 = false;
  };

  Signs& signs_of(UrlId url) { return signs.at(TextCompression::type_of(media_[url])); }

  bool is_browsers(const trace::Request& request) const {
    return !request.by_machine() && is_browser_[request.agent];
  }

  void add_browsers(const trace::Request& request) {
    auto& url = urls_[request.url];
    const auto size = static_cast<std::uint32_t>(std::min<std::uint64_t>(request.bytes, UINT32_MAX));
    // Otherwise the object itself has changed.
    url.has_two_sizes |= url.was_larger && std::abs(1.0 * size / url.size - 1) < 0.05;
    url.was_larger = false;
    url.size = size;
    if (const auto encoding = static_cast<trace::Encoding>(request.encoding);
        encoding != trace::Encoding::unknown)
      signs_of(request.url).logged.add(encoding == trace::Encoding::compressed);
  }

  void add_other(const trace::Request& request) {
    constexpr double least_factor = 2.2, most_factor = 15;
    constexpr std::size_t enough_agents = 32;
    auto& url = urls_[request.url];
    if (url.size == 0) return;
    const double factor = static_cast<double>(request.bytes) / url.size;
    url.was_larger |= factor >= least_factor && factor <= most_factor;
    if (std::abs(factor - 1) > 0.02) return;
    url.has_one_size |= takes_no_compression(trace_.agent(request));
    auto& own = signs_of(request.url);
    ++own.same_sizes;
    if (own.agents_with_same_size.size() < enough_agents) add_once(own.agents_with_same_size, request.agent);
  }

  const trace::Trace& trace_;
  const std::vector<Medium>& media_;
  std::vector<Url> urls_;
  /// By a request's `agent`.
  std::vector<bool> is_browser_{true};
  std::vector<std::uint32_t> page_sizes_;
};

Verdict verdict_on(const Signs& signs, bool has_relay) {
  using enum Certainty;
  if (signs.logged.says_compressed()) return {certain, true, "the log says so"};
  if (signs.files.any())
    return {certain, signs.files.says_compressed(), "the logged sizes beside those of the files show it"};
  // These come before a log that shows no compression, since nginx logs no ratio for what it has not
  // compressed itself.
  if (signs.libraries.says_compressed())
    return {likely, true, "a well-known library has its compressed size"};
  if (signs.two_sizes.says_compressed() && !signs.libraries.any())
    return {likely, true, "some programs get several times as many bytes as browsers do"};
  if (signs.logged.any()) return {certain, false, "the log says so"};
  if (signs.libraries.any()) return {likely, false, "a well-known library has its full size"};
  if (signs.two_sizes.any())
    return {likely, false, "browsers get as many bytes as programs that take no compression"};
  // Among so many kinds of bots, some take no compression.
  constexpr std::size_t many_agents = 20, many_requests = 200;
  if (!has_relay && signs.agents_with_same_size.size() >= many_agents && signs.same_sizes >= many_requests)
    return {likely, false, "no bot ever gets more bytes than browsers do"};
  return {};
}

}  // namespace

TextCompression::TextCompression(const trace::Trace& trace, const std::vector<Medium>& media,
                                 const SiteRoot* root) {
  SignFinder finder(trace, media);
  finder.add_urls(root);
  std::ranges::transform(finder.signs, verdicts_.begin(),
                         [&](const Signs& signs) { return verdict_on(signs, trace.relay.has_value()); });
  conclude_from_others(finder.median_page());
}

void TextCompression::conclude_from_others(std::uint64_t median_page) {
  using enum Certainty;
  // Few sites' compressed pages are larger than the first, and hardly any are larger than the second.
  constexpr std::uint64_t large_page = 32 << 10, huge_page = 150 << 10;
  auto& [html, styles, scripts] = verdicts_;
  for (const auto& [own, other] : {std::tie(styles, scripts), std::tie(scripts, styles)}) {
    if (own.certainty == unknown && other.certainty != unknown)
      own = {likely, other.is_compressed,
             other.certainty == likely ? other.reason
             : other.is_compressed     ? "other text is"
                                       : "other text is not"};
  }
  // A server that compresses anything compresses HTML, and many compress nothing else.
  if (html.certainty == unknown && (scripts.is_compressed || styles.is_compressed)) {
    html = {likely, true, "other text is compressed"};
  } else if (html.certainty == unknown && median_page > (scripts.shows_plain() ? large_page : huge_page)) {
    html = {likely, false, "the median page has " + about_size(median_page)};
  }
  if (html.shows_plain() && scripts.certainty == unknown) styles = scripts = {likely, false, "HTML is not"};
}

std::string TextCompression::text() const {
  const auto sentence = [](std::string_view subject, const Verdict& verdict) {
    if (verdict.certainty == Certainty::unknown)
      return fmt::format("{} may or may not be compressed", subject);
    return fmt::format("{} {} {}{}compressed ({})", subject, subject.ends_with('s') ? "are" : "is",
                       verdict.certainty == Certainty::likely ? "probably " : "",
                       verdict.is_compressed ? "" : "not ", verdict.reason);
  };
  const auto& [html, styles, scripts] = verdicts_;
  if (html == styles && styles == scripts) return sentence("HTML, CSS and scripts", html);
  return sentence("HTML", html) + "; " +
         (styles == scripts ? sentence("CSS and scripts", styles)
                            : sentence("CSS", styles) + "; " + sentence("scripts", scripts));
}

}  // namespace prefetchlab::site
