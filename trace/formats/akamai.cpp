// Akamai's DataStream 2 in its structured form: any choice of its fields, in any order, between blanks or
// tabs and without a header. Its JSON needs only its field names.

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "base/text.hpp"
#include "trace/fields/values.hpp"
#include "trace/fields/words.hpp"
#include "trace/formats/headerless.hpp"

namespace prefetchlab::trace {
namespace {

bool is_epoch_time(std::string_view text) { return take_while(text, is_digit).size() == 10; }
bool is_web_port(std::string_view text) { return text == "80" || text == "443"; }
bool is_bit(std::string_view text) { return text == "0" || text == "1"; }
bool has_slash(std::string_view text) { return contains(text, "/"); }
bool is_escaped_url(std::string_view text) { return is_absolute_url(percent_decoded(text)); }
bool is_rootless(std::string_view text) { return !text.starts_with('/') && !is_escaped_url(text); }
/// A list of cookies or of languages has semicolons.
bool is_query(std::string_view text) {
  return contains(text, "=") && !contains(text, ";") && is_rootless(text);
}

/// How often a column, for the same value of `key`, has what it had the last time, and how often it has not.
std::pair<std::size_t, std::size_t> repeats_and_changes(const SampledField& column, const SampledField& key) {
  std::map<std::string_view, std::string_view> latest;
  std::pair<std::size_t, std::size_t> counts;
  for (std::size_t line = 0; line < column.values.size(); ++line) {
    const std::string_view value = column.values[line];
    if (value.empty()) continue;
    const auto before = std::exchange(latest[key.values[line]], value);
    if (!before.empty()) ++(before == value ? counts.first : counts.second);
  }
  return counts;
}

class DataStreamColumns {
 public:
  explicit DataStreamColumns(const std::vector<SampledField>& columns)
      : columns_(columns), names_(columns.size()) {}

  std::vector<std::string_view> name_all() && {
    const auto time = name_first("reqTimeSec", [](auto& column) {
      return column.share(is_epoch_time) > 0.9 && has_shape_of(column, Field::time);
    });
    if (!time) return {};
    const auto method = name_first("reqMethod", Field::method);
    if (!method || !name_first("reqHost", Field::site)) return {};
    name_first("proto", [](auto& column) { return column.share(is_protocol) > 0.9; });
    name_first("rspContentType", Field::content_type);
    name_first("UA", [](auto& column) { return column.share(is_product) > 0.5; });
    const auto referrer =
        name_first("referer", [](auto& column) { return column.share(is_escaped_url) > 0.5; });
    // URLs that no line lacks are what was asked for, in the log of a proxy.
    if (referrer && columns_[*referrer].presence() == 1) return {};
    const auto path = name_path();
    if (!path) return {};
    name_first("reqPort", [](auto& column) { return column.share(is_web_port) > 0.9; });
    name_first("statusCode", Field::status);
    name_first("tlsVersion", [](auto& column) {
      return column.share([](std::string_view text) { return text.starts_with("TLSv"); }) > 0.5;
    });
    const auto client = name_client();
    name_query(client);
    name_size(columns_[*path], client);
    // Of the columns of 0 and 1, only the cache's status changes between the requests for one object.
    name_only("cacheStatus", unnamed([&](auto& column) {
                return column.share(is_bit) == 1 && repeats_and_changes(column, columns_[*path]).second > 0;
              }));
    return std::move(names_);
  }

 private:
  using Place = std::optional<std::size_t>;

  std::vector<std::size_t> unnamed(auto fits) const {
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (names_[i].empty() && fits(columns_[i])) places.push_back(i);
    }
    return places;
  }

  Place name_only(std::string_view name, const std::vector<std::size_t>& places) {
    if (places.size() != 1) return std::nullopt;
    names_[places[0]] = name;
    return places[0];
  }

  Place name_first(std::string_view name, auto fits) {
    const auto places = unnamed(fits);
    return places.empty() ? std::nullopt : name_only(name, {places[0]});
  }

  Place name_first(std::string_view name, Field role) {
    return name_first(name, [&](auto& column) { return has_shape_of(column, role); });
  }

  /// Paths without their first slash are what tells this log from others.
  Place name_path() {
    const auto has_whole_paths = [](auto& column) {
      // Akamai's breadcrumbs begin with two slashes.
      return has_shape_of(column, Field::url) &&
             column.share([](std::string_view text) { return text.starts_with("//"); }) < 0.5;
    };
    if (!unnamed(has_whole_paths).empty()) return std::nullopt;
    return name_only("reqPath", unnamed([](auto& column) {
                       return column.share(is_rootless) > 0.9 && column.share(has_slash) > 0 &&
                              column.share([](std::string_view text) { return contains(text, "="); }) < 0.5;
                     }));
  }

  /// The edge's own address may be logged too, but there are fewer of those.
  Place name_client() {
    const auto places = unnamed([](auto& column) { return has_shape_of(column, Field::client); });
    const auto variety = [&](std::size_t place) {
      const auto& values = columns_[place].values;
      return std::set<std::string_view>(values.begin(), values.end()).size();
    };
    return places.empty() ? std::nullopt : name_only("cliIP", {std::ranges::max(places, {}, variety)});
  }

  void name_query(Place client) {
    name_first("queryStr", [&](auto& column) {
      if (column.share(is_query) <= 0.5) return false;
      // A lone cookie looks the same, but comes with nearly each request of its client.
      const auto [repeats, changes] = repeats_and_changes(column, columns_[client.value_or(0)]);
      return column.presence() < 0.5 || repeats <= changes;
    });
  }

  /// Several sizes and times may be logged. Unless the customer has moved it, the body's is before the
  /// client.
  void name_size(const SampledField& paths, Place client) {
    auto places = unnamed([&](auto& column) {
      return has_shape_of(column, Field::size) && column.share(is_bit) < 1 && !column.is_constant() &&
             !varies_for_one_url(column, paths);
    });
    if (client > 0U && std::ranges::count(places, *client - 1) > 0) places = {*client - 1};
    name_only("bytes", places);
  }

  const std::vector<SampledField>& columns_;
  std::vector<std::string_view> names_;
};

}  // namespace

std::unique_ptr<LogParser> make_akamai_parser(ParseContext& context) {
  const auto name_columns = [](const std::vector<SampledField>& columns) {
    return DataStreamColumns(columns).name_all();
  };
  return make_headerless_parser(context, {"\t ", name_columns, true});
}

}  // namespace prefetchlab::trace
