#include "prefetch-agent/predictors/sequence/url_edit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

using Numbers = absl::InlinedVector<std::string_view, 4>;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Without its extension, which is short and not all digits.
std::string_view stem_of(std::string_view segment) {
  constexpr std::size_t longest_extension = 5;
  const auto dot = segment.rfind('.');
  if (dot == std::string_view::npos || segment.size() - dot - 1 > longest_extension) return segment;
  return std::ranges::all_of(segment.substr(dot + 1), is_digit) ? segment : segment.substr(0, dot);
}

/// The last is first. The digits of an escape or an extension are no number, nor are more than 64 bits hold.
Numbers numbers_of(std::string_view segment) {
  constexpr std::size_t most_digits = 18;
  Numbers numbers;
  for (auto rest = stem_of(segment); !rest.empty();) {
    const auto digits = static_cast<std::size_t>(std::ranges::find_if_not(rest, is_digit) - rest.begin());
    if (digits > 0 && digits <= most_digits) numbers.insert(numbers.begin(), rest.substr(0, digits));
    rest.remove_prefix(std::min(rest.size(), digits > 0 ? digits : rest.front() == '%' ? 3 : 1));
  }
  return numbers;
}

std::int64_t value_of(std::string_view digits) { return to_number<std::int64_t>(digits).value_or(0); }

std::size_t offset_in(std::string_view whole, std::string_view part) { return part.data() - whole.data(); }

bool append_stepped(std::string_view segment, const std::vector<std::int64_t>& steps, std::string& url) {
  const auto numbers = steps.empty() ? Numbers() : numbers_of(segment);
  if (numbers.size() < steps.size()) return false;
  std::size_t done = 0;
  for (auto place = steps.size(); place-- > 0;) {
    const auto digits = numbers[place];
    const auto value = value_of(digits) + steps[place];
    if (value < 0) return false;
    url += segment.substr(done, offset_in(segment, digits) - done);
    url += fmt::format("{:0{}}", value, digits.front() == '0' ? digits.size() : 1);
    done = offset_in(segment, digits) + digits.size();
  }
  url += segment.substr(done);
  return true;
}

std::optional<std::vector<std::int64_t>> steps_between(std::string_view from, std::string_view to) {
  const auto before = numbers_of(from);
  const auto after = numbers_of(to);
  if (before.size() != after.size()) return std::nullopt;
  std::vector<std::int64_t> steps;
  steps.reserve(before.size());
  for (std::size_t place = 0; place < before.size(); ++place)
    steps.push_back(value_of(after[place]) - value_of(before[place]));
  while (!steps.empty() && steps.back() == 0) steps.pop_back();
  std::string stepped;
  return append_stepped(from, steps, stepped) && stepped == to ? std::optional(steps) : std::nullopt;
}

}  // namespace

Segments::Segments(std::string_view url) {
  const auto scheme = url.find("://");
  auto from = scheme == std::string_view::npos ? 0 : scheme + 3;
  do {
    parts_.push_back(url.substr(0, url.find_first_of("/?&=", from)));
    url.remove_prefix(parts_.back().size());
    from = 1;
  } while (!url.empty());
}

Segments::Shapes Segments::shapes() const {
  auto broadest = stable_hash(parts_[0]);
  std::size_t file = 0;
  bool in_query = false;
  for (std::size_t index = 1; index < size(); ++index) {
    in_query |= delimiter(index) == "?";
    if (!in_query) file = index;
    const bool is_key = in_query && index + 1 < size() && delimiter(index + 1) == "=";
    broadest = mix(broadest, stable_hash(is_key ? parts_[index] : delimiter(index)));
  }
  const auto masked = [&](std::size_t index) {
    return stable_hash(trace::with_numbers_masked((*this)[index]));
  };
  broadest = mix(broadest, stable_hash((*this)[file].substr(stem_of((*this)[file]).size())));
  const auto in_directory = mix(broadest, file > 1 ? masked(1) : 0);
  return {mix(in_directory, masked(file)), in_directory, broadest};
}

UrlEdit::Piece UrlEdit::piece_for(const Segments& from, std::size_t index, std::string_view wanted) {
  // Shorter texts are alike by chance.
  constexpr std::size_t shortest_stem = 3, shortest_number = 2;
  if (index < from.size()) {
    auto steps = steps_between(from[index], wanted);
    if (steps && (index > 0 || steps->empty()))
      return {
          .takes = Piece::whole, .segment = static_cast<std::uint32_t>(index), .steps = std::move(*steps)};
  }
  Piece piece{.before = std::string(wanted)};
  std::size_t longest = 0;
  const auto consider = [&](Piece::Takes takes, std::uint32_t segment, std::uint32_t place, std::size_t at,
                            std::size_t length) {
    if (at == std::string_view::npos || length <= longest) return;
    longest = length;
    piece = {takes,
             segment,
             place,
             {},
             std::string(wanted.substr(0, at)),
             std::string(wanted.substr(at + length))};
  };
  const auto wanted_numbers = numbers_of(wanted);
  for (std::uint32_t segment = 1; index > 0 && segment < from.size(); ++segment) {
    if (const auto stem = stem_of(from[segment]); stem.size() >= shortest_stem)
      consider(Piece::stem, segment, 0, wanted.find(stem), stem.size());
    const auto numbers = numbers_of(from[segment]);
    for (std::uint32_t place = 0; place < numbers.size(); ++place) {
      const auto* same = std::ranges::find(wanted_numbers, numbers[place]);
      if (same != wanted_numbers.end() && same->size() >= shortest_number)
        consider(Piece::number, segment, place, offset_in(wanted, *same), same->size());
    }
  }
  return piece;
}

std::optional<UrlEdit> UrlEdit::between(const Segments& from, const Segments& to) {
  // The work grows with the product of the two.
  constexpr std::size_t most_segments = 48;
  if (std::max(from.size(), to.size()) > most_segments) return std::nullopt;
  UrlEdit edit;
  bool takes_any = false;
  for (std::size_t index = 0; index < to.size(); ++index) {
    auto& piece = edit.pieces_.emplace_back(piece_for(from, index, to[index]));
    piece.before.insert(0, to.delimiter(index));
    takes_any |= index > 0 && piece.takes != Piece::nothing;
  }
  return takes_any ? std::optional(std::move(edit)) : std::nullopt;
}

bool UrlEdit::apply(const Segments& from, std::string& url) const {
  url.clear();
  for (const auto& piece : pieces_) {
    if (piece.segment >= from.size()) return false;
    const auto segment = from[piece.segment];
    url += piece.before;
    if (piece.takes == Piece::whole && !append_stepped(segment, piece.steps, url)) return false;
    if (piece.takes == Piece::stem) url += stem_of(segment);
    if (piece.takes == Piece::number) {
      const auto numbers = numbers_of(segment);
      if (piece.place >= numbers.size()) return false;
      url += numbers[piece.place];
    }
    url += piece.after;
  }
  return true;
}

bool UrlEdit::is_like(const UrlEdit& other) const {
  return std::ranges::equal(pieces_, other.pieces_, [](Piece own, const Piece& others) {
    const auto both_or_neither = [](std::int64_t a, std::int64_t b) { return (a == 0) == (b == 0); };
    if (std::ranges::equal(own.steps, others.steps, both_or_neither)) own.steps = others.steps;
    return own == others;
  });
}

std::uint64_t UrlEdit::bytes() const {
  std::uint64_t bytes = 0;
  for (const auto& piece : pieces_) bytes += sizeof(Piece) + piece.before.size() + piece.after.size();
  return bytes;
}

}  // namespace prefetchlab::agent
