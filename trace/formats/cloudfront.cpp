// CloudFront's real-time log: any choice of its fields, in a fixed order, between tabs and without a header.

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.hpp"
#include "trace/fields/addresses.hpp"
#include "trace/fields/values.hpp"
#include "trace/fields/words.hpp"
#include "trace/formats/headerless.hpp"

namespace prefetchlab::trace {
namespace {

template <Field role>
bool is_shaped_as(const SampledField& column) {
  return has_shape_of(column, role);
}

template <bool (*test)(std::string_view)>
bool is_mostly(const SampledField& column) {
  return column.share(test) > 0.5;
}

/// Like `AMS1-P2`: an airport and a number.
bool is_edge_location(std::string_view text) {
  return take_while(text, [](char c) { return c >= 'A' && c <= 'Z'; }).size() == 3 && !text.empty() &&
         is_digit(text[0]);
}
bool is_edge_request_id(std::string_view text) {
  return text.ends_with("==") && text.find('=') + 2 == text.size();
}
bool is_ip_version(std::string_view text) { return text == "IPv4" || text == "IPv6"; }
bool is_tls_version(std::string_view text) { return text.starts_with("TLSv") || text.starts_with("SSLv"); }
bool is_result_type(std::string_view text) {
  return text == "Hit" || text == "Miss" || text == "RefreshHit" || text == "OriginShieldHit" ||
         text == "Error" || text == "Redirect";
}

/// The request's Accept looks much like it, but has wildcards.
bool is_answer_type(const SampledField& column) {
  return has_shape_of(column, Field::content_type) &&
         column.share([](std::string_view text) { return contains(text, "/*"); }) == 0;
}

struct RealTimeField {
  std::string_view name;
  /// Null for a field that only its place can tell.
  bool (*fits)(const SampledField&) = nullptr;
  /// Whether hardly another log has such a field.
  bool is_telling = false;
};

/// In the order of the records. Those that follow these are not read.
constexpr auto real_time_fields = std::to_array<RealTimeField>({
    {"timestamp", is_shaped_as<Field::time>},
    {"c-ip", is_shaped_as<Field::client>},
    {"s-ip", is_shaped_as<Field::client>},
    {"time-to-first-byte", is_shaped_as<Field::duration>},
    {"sc-status", is_shaped_as<Field::status>},
    {"sc-bytes", is_shaped_as<Field::size>},
    {"cs-method", is_shaped_as<Field::method>},
    {"cs-protocol", is_shaped_as<Field::scheme>, true},
    {"cs-host", is_shaped_as<Field::site>},
    {"cs-uri-stem", is_shaped_as<Field::url>},
    {"cs-bytes", is_shaped_as<Field::size>},
    {"x-edge-location", is_mostly<is_edge_location>, true},
    {"x-edge-request-id", is_mostly<is_edge_request_id>, true},
    {"x-host-header", is_shaped_as<Field::site>},
    {"time-taken", is_shaped_as<Field::duration>},
    {"cs-protocol-version", is_mostly<is_protocol>},
    {"c-ip-version", is_mostly<is_ip_version>, true},
    {"cs-user-agent", is_mostly<is_product>},
    {"cs-referer", is_mostly<is_absolute_url>},
    {"cs-cookie"},
    {"cs-uri-query"},
    {"x-edge-response-result-type", is_mostly<is_result_type>, true},
    {"x-forwarded-for", is_mostly<is_forwarded_list>},
    {"ssl-protocol", is_mostly<is_tls_version>},
    {"ssl-cipher"},
    {"x-edge-result-type", is_mostly<is_result_type>, true},
    {"fle-encrypted-fields"},
    {"fle-status"},
    {"sc-content-type", is_answer_type},
    {"sc-content-len"},
    {"sc-range-start"},
    {"sc-range-end"},
    {"c-port"},
    {"x-edge-detailed-result-type", is_mostly<is_result_type>, true},
});

std::vector<std::string_view> name_real_time_columns(const std::vector<SampledField>& columns) {
  std::vector<std::string_view> names(columns.size());
  auto next = real_time_fields.begin();
  std::size_t unnamed = 0;
  const SampledField* paths = nullptr;
  bool is_told = false;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const auto field = std::find_if(next, real_time_fields.end(),
                                    [&](const auto& known) { return known.fits && known.fits(columns[i]); });
    if (i == 0 && field != next) return {};
    if (field == real_time_fields.end()) {
      // Every field before the path has a shape.
      if (paths == nullptr) return {};
      ++unnamed;
      continue;
    }
    // Where as many columns as fields were passed over, they are those fields.
    if (std::cmp_equal(field - next, unnamed)) {
      for (; unnamed > 0; --unnamed) names[i - unnamed] = next++->name;
    }
    names[i] = field->name;
    next = field + 1;
    unnamed = 0;
    if (field->name == "cs-uri-stem") paths = &columns[i];
    is_told = is_told || field->is_telling;
  }
  if (paths == nullptr || !is_told) return {};
  // Another log may begin alike, but have its status or its size elsewhere.
  const auto is_named = [&](std::string_view name) { return std::ranges::count(names, name) > 0; };
  const auto size = std::ranges::find(names, "sc-bytes");
  const bool is_complete = is_named("sc-status") && size != names.end() &&
                           !varies_for_one_url(columns[size - names.begin()], *paths);
  if (!is_complete && !is_named("x-edge-location") && !is_named("x-edge-request-id")) return {};
  return names;
}

}  // namespace

std::unique_ptr<LogParser> make_cloudfront_parser(ParseContext& context) {
  return make_headerless_parser(context, {"\t", name_real_time_columns});
}

}  // namespace prefetchlab::trace
