#pragma once

#include <absl/container/inlined_vector.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::agent {

/// A URL cut before each `/`, `?`, `&` and `=`. The first segment is its scheme and site.
class Segments {
 public:
  /// The text outlives this object.
  explicit Segments(std::string_view url);

  std::size_t size() const { return parts_.size(); }
  /// Empty for the first.
  std::string_view delimiter(std::size_t index) const { return parts_[index].substr(0, index == 0 ? 0 : 1); }
  std::string_view operator[](std::size_t index) const { return parts_[index].substr(index == 0 ? 0 : 1); }

  /// Hashes that URLs of one kind share, from the finest kind to the broadest. All have the site, the
  /// delimiters, the extension and the query's keys. The finer ones add the first directory, and then the
  /// file's name, without their numbers.
  using Shapes = std::array<std::uint64_t, 3>;
  Shapes shapes() const;

 private:
  absl::InlinedVector<std::string_view, 12> parts_;
};

/// A way to make one URL from another, which fits any URL of the same shape.
class UrlEdit {
 public:
  /// Gives nothing if the two have nothing in common but their site.
  static std::optional<UrlEdit> between(const Segments& from, const Segments& to);

  /// Returns false if the URL lacks a number that the edit needs, or the number would fall below zero.
  bool apply(const Segments& from, std::string& url) const;
  /// Whether the two differ at most in how far they step their numbers.
  bool is_like(const UrlEdit& other) const;
  std::uint64_t bytes() const;

  bool operator==(const UrlEdit&) const = default;
  void serialize(auto& archive) { archive(pieces_); }

 private:
  /// Makes one segment: `before`, something of the source's `segment`, and `after`.
  struct Piece {
    enum Takes : std::uint8_t { nothing, whole, stem, number };

    Takes takes = nothing;
    std::uint32_t segment = 0;
    /// For `number`, which one. Numbers count from a segment's end, as an id before them may hold any digits.
    std::uint32_t place = 0;
    /// For `whole`, what is added to each number.
    std::vector<std::int64_t> steps;
    std::string before;
    std::string after;

    bool operator==(const Piece&) const = default;
    void serialize(auto& archive) { archive(takes, segment, place, steps, before, after); }
  };

  static Piece piece_for(const Segments& from, std::size_t index, std::string_view wanted);

  std::vector<Piece> pieces_;
};

}  // namespace prefetchlab::agent
