#pragma once

#include <absl/functional/function_ref.h>

#include <array>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "browser/protocol.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::browser {

/// How a site gets browsers to fetch ahead.
enum class Technique : std::uint8_t {
  /// The papers': a predictor that sees every access adds hints to each answer. No real browser is like that.
  browser_hints,
  speculation_rules,
  early_hints,
  /// Speculation Rules for the links that a visitor points at.
  document_rules
};

inline constexpr auto technique_names =
    std::to_array<std::string_view>({"browser-hints", "speculation-rules", "early-hints", "document-rules"});

inline std::string_view name_of(Technique technique) {
  return technique_names.at(static_cast<std::size_t>(technique));
}

/// Whether the browser that a User-Agent names follows Speculation Rules from a header, or preloads on a 103.
/// Its version does not count, since browsers update themselves and the advice is for today.
bool follows(Technique technique, std::string_view agent);

inline bool works_over(Technique technique, Protocol protocol) {
  return technique == Technique::early_hints ? protocol == Protocol::h2 : protocol != Protocol::http1;
}

/// What a site sends with its pages, the same to every visitor. The simulator, the lab and the files to
/// deploy are all made from it.
struct PageRules {
  struct Target {
    UrlId url = 0;
    /// Set if no cache may keep it.
    std::optional<std::uint64_t> uncacheable_size;
    void serialize(auto& archive) { archive(url, uncacheable_size); }
  };

  struct Rule {
    /// Best first: the next documents, or for Early Hints the page's own objects.
    std::vector<Target> targets;
    /// What sending it adds to the page.
    std::uint64_t bytes = 0;
    void serialize(auto& archive) { archive(targets, bytes); }
  };

  Technique technique = Technique::speculation_rules;
  bool prerenders = false;
  std::map<UrlId, Rule> by_page;
  /// What a prerendered page is expected to load.
  std::map<UrlId, std::vector<Target>> objects;
  /// For a URL that differs from a ruled one only in tracking parameters, that one.
  std::map<UrlId, UrlId> aliases;
  /// For document rules: the pages that stand for the links which a visitor points at and does not click, and
  /// the size of the site's one file of rules.
  std::vector<Target> hovered;
  std::uint64_t file_bytes = 0;

  /// Null if the page has none.
  const Rule* of(UrlId page) const {
    const auto alias = aliases.find(page);
    const auto found = by_page.find(alias == aliases.end() ? page : alias->second);
    return found == by_page.end() ? nullptr : &found->second;
  }

  PageRules renumbered(absl::FunctionRef<UrlId(UrlId)> new_id) const;

  void serialize(auto& archive) {
    archive(technique, prerenders, by_page, objects, aliases, hovered, file_bytes);
  }
};

/// What one request is to a browser that may get rules.
struct Navigation {
  /// Whether the browser leaves its page for it.
  bool leaves_page = false;
  /// Whether it is a successful GET that the visitor came to straight from that page.
  bool follows_link = false;
  /// Whether the site sends rules with it, if it has any, and the browser follows them.
  bool gets_rules = false;
  /// By document rules, how long before the click its prefetch begins; 0 if it gets none.
  std::uint16_t lead_ms = 0;
  /// What the visitor points at in vain once this request has its answer. Each is a place in the rules'
  /// `hovered`, counted from 1, or else 0.
  std::array<std::uint8_t, 7> hovered{};

  void serialize(auto& archive) { archive(leaves_page, follows_link, gets_rules, lead_ms, hovered); }
};

}  // namespace prefetchlab::browser
