#pragma once

#include <array>
#include <string>

#include "site/files/site_root.hpp"
#include "site/media.hpp"

namespace prefetchlab::site {

/// Whether a site already compresses its text. A server is told that for each type, so each has a verdict.
class TextCompression {
 public:
  enum class Certainty : std::uint8_t { unknown, likely, certain };

  struct Verdict {
    Certainty certainty = Certainty::unknown;
    bool is_compressed = false;
    /// What shows it.
    std::string reason;

    bool operator==(const Verdict&) const = default;
    bool shows_plain() const { return certainty != Certainty::unknown && !is_compressed; }
  };

  /// `media` is by URL, and `root` may be null.
  TextCompression(const trace::Trace& trace, const std::vector<Medium>& media, const SiteRoot* root);

  /// For a medium that is text. Data and SVG go with the scripts.
  const Verdict& of(Medium medium) const { return verdicts_.at(type_of(medium)); }
  bool shows_plain_text() const { return std::ranges::any_of(verdicts_, &Verdict::shows_plain); }
  /// For people, with how sure each verdict is.
  std::string text() const;

  static std::size_t type_of(Medium medium) {
    return medium == Medium::html ? 0 : medium == Medium::style ? 1 : 2;
  }

 private:
  /// Fills in what the other types suggest.
  void conclude_from_others(std::uint64_t median_page);

  std::array<Verdict, 3> verdicts_;
};

}  // namespace prefetchlab::site
