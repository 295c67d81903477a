#include "trace/fields/named_fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "trace/fields/addresses.hpp"
#include "trace/fields/cache_status.hpp"
#include "trace/fields/values.hpp"
#include "trace/fields/words.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

bool is_time_of_day(std::string_view text) { return text.find(':') <= 2; }

bool is_request_line(std::string_view text) {
  return !take_while(text, is_letter).empty() && text.starts_with(' ');
}

/// How programs and data frames write a missing value.
bool is_null(std::string_view text) {
  return is_unset(text) || text == "null" || text == "NULL" || text == "NA" || text == "N/A" || text == "NaN";
}

/// Members that only hold a record, as log shippers and clouds add them.
bool is_wrapper(std::string_view name) {
  static constexpr auto wrappers =
      std::to_array<std::string_view>({"properties", "jsonPayload", "_source", "fields", "attributes",
                                       "record", "data", "payload", "json", "message", "log", "event"});
  return std::ranges::count(wrappers, name) > 0;
}

void unescape_percent_signs(std::string& url) {
  for (auto at = url.find("%25"); at != std::string::npos; at = url.find("%25", at + 1)) {
    if (escaped_byte(std::string_view(url).substr(at), "%25")) url.erase(at + 1, 2);
  }
}

/// CDNs escape the blanks of a header, and CloudFront once did so twice. The result may point into `storage`.
std::string_view with_blanks(std::string_view header, std::string& storage) {
  if (!contains(header, "%") || contains(header, " ")) return header;
  storage = header;
  unescape_percent_signs(storage);
  return storage = percent_decoded(storage);
}

}  // namespace

NamedFields::NamedFields(ParseContext& context)
    : context_(context), vocabulary_(context.settings.vocabulary), names_(vocabulary_.size()) {}

std::optional<NamedFields::NameId> NamedFields::find(std::string_view name) {
  field_key(name, key_);
  const auto id = vocabulary_.find(key_);
  // The path of the file that a shipper has read is no URL.
  if (auto inner = name;
      !id && is_wrapper(take_until(inner, '.')) && !inner.empty() && !inner.starts_with("file"))
    return find(inner);
  if (id && names_[*id].spelling.empty()) names_[*id].spelling = name;
  return id;
}

Field NamedFields::field_of(NameId name) const {
  const auto meanings = vocabulary_.meanings(name);
  return meanings.empty() ? Field::count : meanings.front().field;
}

const FieldVocabulary::Meaning* NamedFields::meaning_of(NameId name) const {
  const auto meanings = vocabulary_.meanings(name);
  const auto meaning = std::ranges::find_if(meanings, [&](const Meaning& one) {
    return one.beside.empty() ||
           std::ranges::any_of(one.beside, [&](NameId other) { return names_[other].value.has_value(); });
  });
  return meaning == meanings.end() ? nullptr : &*meaning;
}

void NamedFields::clear() {
  for (const auto id : present_) names_[id].value.reset();
  present_.clear();
}

void NamedFields::set(NameId name, std::string_view value) {
  auto& known = names_[name].value;
  if (!known) present_.push_back(name);
  if (!known || known->empty()) known = is_null(value) ? std::string_view() : value;
}

void NamedFields::choose() {
  // A field with a value goes before an empty one, but an empty size means that nothing was sent.
  const auto order = [](const Chosen& one) {
    const auto rank = one.meaning->rank;
    return std::tuple(rank != 0, one.name->value->empty() && one.meaning->field != Field::size, rank);
  };
  chosen_.fill({});
  for (const auto id : present_) {
    const auto* meaning = meaning_of(id);
    if (meaning == nullptr) continue;
    const Chosen candidate{meaning, &names_[id]};
    auto& best = chosen_[static_cast<std::size_t>(meaning->field)];
    if (best.name == nullptr || order(candidate) < order(best)) best = candidate;
  }
}

std::string_view NamedFields::value(Field field) const {
  return has(field) ? *chosen(field).name->value : std::string_view();
}

std::string_view NamedFields::missing_role() {
  choose();
  auto& usual = context_.usual_path;
  if (const auto own = detail(Field::url); own == FieldDetail::without_slash || own == FieldDetail::nested)
    usual = own;
  const bool is_home_page = usual == FieldDetail::without_slash && has(Field::status);
  if (!has(Field::url) && !has(Field::request) && !is_home_page) return "url";
  return has(Field::time) || has(Field::date) ? "" : "time";
}

void NamedFields::complain(std::string_view role, const std::vector<std::string>& names) {
  context_.remarks.complaint =
      fmt::format("no field is known to hold the {0}; name it with --field {0}=NAME (the names: {1})", role,
                  in_quotes(join(names, ", ")));
}

SkipReason NamedFields::read(LogEntry& entry, TimeReader::Hints hints) {
  if (!missing_role().empty()) return other_message;
  // A function's own messages name its route, and may come before there is an answer.
  if (context_.usual_path == FieldDetail::nested &&
      (detail(Field::url) != FieldDetail::nested || !has(Field::status)))
    return other_message;
  if (const auto reason = read_time(entry, hints)) return reason;
  read_request(entry);
  read_parties(entry);
  entry.referrer = value(Field::referrer);
  entry.agent = with_blanks(value(Field::agent), agent_);
  entry.content_type = with_blanks(value(Field::content_type), content_type_);
  read_evidence(entry);
  if (const auto source = value(Field::source);
      !source.empty() && source != "eyeball" && source != "false" && source != "unknown")
    return cdns_own_request;

  if (!has(Field::status)) {
    context_.remarks.assume(
        "no field is known to hold the status, so 200 is assumed; --field status=NAME names one");
    entry.status = 200;
  } else if (const auto reason = read_status(value(Field::status), entry)) {
    return reason;
  }
  const bool lacks_size = !has(Field::size) || value(Field::size) == "-1";
  const auto meaning = lacks_size                                         ? SizeMeaning::assumed
                       : detail(Field::size) == FieldDetail::body         ? SizeMeaning::body
                       : detail(Field::size) == FieldDetail::with_headers ? SizeMeaning::with_headers
                                                                          : SizeMeaning::unknown;
  auto size = lacks_size ? "" : value(Field::size);
  if (const auto number = all_digits(size) ? std::nullopt : read_whole_number(size))
    size = size_ = std::to_string(*number);
  if (const auto reason = read_size(size, meaning, entry)) return reason;
  if (repeats_request(entry)) return same_request;
  report_names();
  return std::nullopt;
}

bool NamedFields::repeats_request(const LogEntry& entry) {
  // The messages about one request come within seconds of each other, so older ids can be forgotten.
  constexpr std::size_t remembered_requests = 100'000;
  const auto id = value(Field::request_id);
  if (id.empty() || entry.status == 0) return false;
  if (latest_requests_.size() == remembered_requests) earlier_requests_ = std::exchange(latest_requests_, {});
  const auto hash = mix(stable_hash(id), stable_hash(entry.target));
  return earlier_requests_.contains(hash) || !latest_requests_.insert(hash).second;
}

SkipReason NamedFields::read_time(LogEntry& entry, TimeReader::Hints hints) {
  auto text = value(Field::time);
  const auto date = value(Field::date);
  if (is_time_of_day(text) && !date.empty()) {
    text = time_.assign(date).append(" ").append(text);
  } else if (!has(Field::time) || (!by_user(Field::time) && contains(date, ":") && text.size() < 9)) {
    // Beside a date that has the time of day, a short `time` is how long the request took.
    text = date;
  } else if (text.find_first_not_of("0123456789") <= 3) {
    // A spreadsheet may have saved seconds since 1970 as `1,709,294,400`.
    const auto number = read_whole_number(text);
    if (number > 1'000'000U) text = time_ = std::to_string(*number);
  }
  TimeStamp stamp;
  if (const auto reason = context_.times.read(text, stamp, hints)) return reason;
  if (const auto fraction = value(Field::fraction); !stamp.has_fraction && all_digits(fraction)) {
    // It is a count, which Squid writes without leading zeros.
    const Duration unit = detail(Field::fraction) == FieldDetail::milliseconds ? 1ms : 1us;
    stamp = {stamp.time + to_number<std::uint32_t>(fraction).value_or(0) * unit % 1s, true};
  }
  entry.elapsed = read_elapsed(value(Field::duration), detail(Field::duration));
  context_.set_time(entry, stamp,
                    detail(Field::time) == FieldDetail::start ? TimeMeaning::start
                    : detail(Field::time) == FieldDetail::end ? TimeMeaning::end
                                                              : TimeMeaning::unknown);
  return std::nullopt;
}

void NamedFields::read_request(LogEntry& entry) {
  auto url = value(Field::url);
  if (context_.usual_path == FieldDetail::without_slash && !url.starts_with('/'))
    url = path_.assign("/").append(url);
  const auto request = value(Field::request);
  entry.target = url.empty() ? request : url;
  if (is_request_line(request)) {
    read_request_line(request, entry);
    // A field for the URL may lack the query, so it is preferred only if it adds the site.
    if (!url.empty() && (by_user(Field::url) || (!by_user(Field::request) && !url.starts_with('/'))))
      entry.target = url;
  } else if (is_request_line(url)) {
    read_request_line(url, entry);
  }
  if (has(Field::method)) {
    entry.method = value(Field::method);
  } else if (entry.method.empty() && !entry.target.empty()) {
    context_.remarks.assume(
        "no field is known to hold the method, so GET is assumed; --field method=NAME names one");
    entry.method = "GET";
  }
  entry.method = upper_case(entry.method, method_);

  const auto slash = entry.target.find('/');
  const bool lacks_scheme = slash != std::string_view::npos && is_host_name(entry.target.substr(0, slash));
  auto query = contains(entry.target, "?") ? std::string_view() : value(Field::query);
  target_.assign(lacks_scheme ? "http://" : "").append(entry.target);
  if (detail(Field::url) == FieldDetail::plus_for_space) {
    for (auto at = target_.find('+'); at < target_.find('?'); at = target_.find('+', at))
      target_.replace(at, 1, "%20");
  }
  if (take(query, '?') || !query.empty()) target_.append("?").append(query);
  if (detail(Field::url) == FieldDetail::escaped_twice) unescape_percent_signs(target_);
  entry.target = target_;
}

bool NamedFields::host_is_client() const {
  return has(Field::host) && !has(Field::client) && !has(Field::forwarded_for);
}

void NamedFields::read_parties(LogEntry& entry) {
  entry.client = value(Field::client);
  entry.forwarded_for = value(Field::forwarded_for);
  entry.user = value(Field::user);
  if (host_is_client()) {
    entry.client = value(Field::host);
    if (!has(Field::count) && !has(Field::site) && !parse_ip_address(entry.client)) {
      context_.remarks.assume(
          "the field 'host' is taken for the client; if it is the site, give --field site=host");
    }
  }
  if (const auto first = first_forwarded(entry.client); parse_ip_address(first)) entry.client = first;

  entry.site = value(Field::site);
  if (entry.site.empty() && !host_is_client()) entry.site = value(Field::host);
  // CloudFront logs both the visitor's name for the site and its own, and its two logs swap them.
  if (const auto other = value(Field::server);
      entry.site.empty() || (!other.empty() && !by_user(Field::site) && is_cloudfront_name(entry.site)))
    entry.site = other;
  if (const auto port = value(Field::port);
      all_digits(port) && !entry.site.empty() && split_url(entry.site).port.empty()) {
    entry.site = site_.assign(entry.site).append(":").append(port);
  }
  entry.scheme = value(Field::scheme);
  if (!entry.scheme.empty()) return;
  const auto tls = value(Field::tls);
  if ((!tls.empty() && read_flag(tls).value_or(true)) ||
      equal_ignoring_case(value(Field::protocol).substr(0, 5), "https"))
    entry.scheme = "https";
}

void NamedFields::read_evidence(LogEntry& entry) {
  if (detail(Field::url) == FieldDetail::escaped_twice) {
    unescape_percent_signs(referrer_.assign(entry.referrer));
    entry.referrer = referrer_;
  }
  // Akamai may escape the whole of a referrer.
  if (entry.referrer.starts_with("https%3") || entry.referrer.starts_with("http%3"))
    entry.referrer = referrer_ = percent_decoded(entry.referrer);
  if (has(Field::protocol)) entry.version = read_http_version(value(Field::protocol));
  entry.cache_control = value(Field::cache_control);
  entry.cache_status = cache_status();
  entry.destination = read_destination(value(Field::destination));
  entry.speculative = is_speculative(value(Field::purpose));
  entry.server_time = read_server_time(value(Field::server_time), detail(Field::server_time));
  if (has(Field::round_trip))
    entry.round_trip =
        read_round_trip(value(Field::round_trip), detail(Field::round_trip), entry.forwarded_for);
  for (const auto field : {Field::content_encoding, Field::compression_ratio}) {
    if (has(field) && entry.encoding != Encoding::compressed) entry.encoding = read_encoding(value(field));
  }
}

CacheStatus NamedFields::cache_status() {
  using enum CacheStatus;
  const auto text = value(Field::cache_status);
  auto status = read_cache_status(text);
  // Akamai's older logs have other digits for the ways in which the edge can miss.
  if (status == unknown && (read_flag(text) || (text.size() == 1 && is_digit(text[0]))))
    status = read_flag(text) == true ? hit : miss;
  const auto looked_up = read_flag(value(Field::cache_lookup));
  if (status == hit) {
    context_.seen_marked_hit |= detail(Field::cache_status) == FieldDetail::only_hits;
    return read_flag(value(Field::cache_validation)) == true ? expired : hit;
  }
  // A load balancer that has no cache says so, and has no misses either.
  if (looked_up == false && !context_.seen_marked_hit) return unknown;
  if (status == unknown && (looked_up == true || context_.seen_marked_hit)) status = miss;
  return status == miss && read_flag(value(Field::cacheable)) == false ? passed : status;
}

void NamedFields::report_names() {
  auto& used = context_.fields_used;
  if (!used.empty() && context_.settings.fields.empty()) return;
  for (const auto& role : field_roles()) {
    const auto by_host = host_is_client() ? Field::client : Field::site;
    const auto* name = chosen(has(role.field) || role.field != by_host ? role.field : Field::host).name;
    if (name != nullptr && role.detail == FieldDetail::none)
      used.try_emplace(std::string(role.names), name->spelling);
  }
}

}  // namespace prefetchlab::trace
