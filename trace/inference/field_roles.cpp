#include "trace/inference/field_roles.hpp"

#include <map>
#include <utility>

#include "base/lists.hpp"
#include "trace/fields/addresses.hpp"
#include "trace/fields/named_fields.hpp"
#include "trace/fields/words.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

using Candidates = std::vector<const SampledField*>;

/// Words in the name of a field that is about the hop behind the log's writer, or about the writer itself.
constexpr std::string_view of_other_hop =
    "upstream backend origin sent-to target server local dst dest edge peer";

/// Keeps those that pass, unless none does.
void prefer(Candidates& candidates, auto test) {
  if (std::ranges::any_of(candidates, [&](const auto* field) { return test(*field); })) {
    std::erase_if(candidates, [&](const auto* field) { return !test(*field); });
  }
}

/// Whether two fields say the same on nearly every line, so that it does not matter which is read.
bool agree(const SampledField& a, const SampledField& b) {
  std::size_t same = 0;
  for (std::size_t line = 0; line < a.values.size(); ++line) same += a.values[line] == b.values[line] ? 1 : 0;
  return same * 20 >= a.values.size() * 19;
}

class RoleFinder {
 public:
  RoleFinder(const std::vector<SampledField>& fields, const ParseSettings& settings) {
    ParseContext context(settings);
    NamedFields names(context);
    for (const auto& field : fields) {
      if (const auto id = names.find(field.name)) names.set(*id, "");
    }
    for (const auto& field : fields) {
      const auto id = names.find(field.name);
      const auto* meaning = id ? names.meaning_of(*id) : nullptr;
      auto role = meaning != nullptr ? meaning->field : Field::count;
      const bool is_sure =
          role != Field::count && (meaning->rank == 0 || meaning->detail == FieldDetail::without_slash);
      // A `time` may be a duration, a `path` that of a file, and a `status` a word.
      const bool is_checked =
          role == Field::time || role == Field::url || role == Field::status || role == Field::request;
      const bool is_either = role == Field::url || role == Field::request;
      if (is_checked && !is_sure && !has_shape_of(field, role) &&
          !(is_either && (has_shape_of(field, Field::url) || has_shape_of(field, Field::request))))
        role = Field::count;
      role == Field::count ? free_.push_back(&field) : void(taken_.emplace(role, &field));
    }
  }

  InferredRoles find() && {
    find_time();
    choose("request", Field::request, has(Field::url) ? Candidates() : shaped(Field::request));
    find_urls();
    if (!has(Field::request)) choose("method", Field::method, shaped(Field::method));
    find_status();
    roles_.make_requests = (has(Field::time) || has(Field::date)) && urls() != nullptr &&
                           (has(Field::method) || has(Field::request) || has(Field::status));
    if (roles_.make_requests) {
      find_parties();
      find_timings();
      find_size();
      for (const auto& [name, role] : {std::pair("agent", Field::agent),
                                       {"scheme", Field::scheme},
                                       {"content-type", Field::content_type},
                                       {"cache-control", Field::cache_control},
                                       {"cache-status", Field::cache_status}}) {
        const auto found = shaped(role);
        if (std::ranges::all_of(found, [&](const auto* other) { return agree(*found[0], *other); }))
          choose(name, role, found);
      }
    }
    roles_.count = taken_.size();
    return roles_;
  }

 private:
  bool has(Field role) const { return taken_.contains(role); }

  const SampledField* urls() const {
    const auto found = taken_.find(has(Field::url) ? Field::url : Field::request);
    return found == taken_.end() ? nullptr : found->second;
  }

  Candidates shaped(Field role) const {
    Candidates found;
    std::ranges::copy_if(free_, std::back_inserter(found),
                         [&](const auto* field) { return has_shape_of(*field, role); });
    return found;
  }

  void doubt(const std::vector<std::string>& choices, const Candidates& candidates) {
    if (!roles_.doubt.empty()) return;
    const auto examples = texts_of(candidates, [](const SampledField* field) {
      return fmt::format("{} (like {})", in_quotes(field->name),
                         in_quotes(*std::ranges::find_if_not(field->values, &std::string::empty)));
    });
    roles_.doubt =
        fmt::format("the shapes do not tell what {} {}; choose with --field {}", join(examples, " and "),
                    candidates.size() == 1 ? "is" : "are", printable(join(choices, " or --field ")));
  }

  void choose(std::string_view name, Field role, Candidates candidates) {
    if (has(role) || candidates.empty()) return;
    const auto choice = [&](const SampledField* field) { return fmt::format("{}={}", name, field->name); };
    const auto* first = candidates.front();
    if (!std::ranges::all_of(candidates, [&](const auto* other) { return agree(*first, *other); }))
      doubt(texts_of(candidates, choice), candidates);
    roles_.choices.push_back(choice(first));
    taken_[role] = first;
    std::erase_if(free_, [&](const auto* field) { return std::ranges::count(candidates, field) > 0; });
  }

  void find_time() {
    auto times = shaped(Field::time);
    prefer(times, [](auto& field) { return !field.is_constant(); });
    prefer(times, [](auto& field) { return field.named_like("start begin"); });
    prefer(times, [](auto& field) { return !field.named_like("ingest receiv observ expir modif"); });
    // A number beside a written time is the same time once more, or an id.
    prefer(times, [](auto& field) {
      return field.share([](std::string_view text) { return contains(text, ":"); }) > 0;
    });
    choose("time", Field::time, times);
    if (!has(Field::time) ||
        taken_[Field::time]->share([](std::string_view text) { return text.find(':') <= 2; }) == 0)
      return;
    choose("date", Field::date, shaped(Field::date));
    if (!has(Field::date)) taken_.erase(Field::time);
  }

  void find_urls() {
    if (!has(Field::request)) {
      auto targets = shaped(Field::url);
      std::erase_if(targets, [](const auto* field) { return field->named_like("refer file root"); });
      prefer(targets, [](auto& field) { return !field.named_like(of_other_hop); });
      prefer(targets, [](auto& field) { return field.presence() > 0.99; });
      prefer(targets, [](auto& field) { return field.share(is_absolute_url) < 0.5; });
      prefer(targets, [](auto& field) { return !field.is_constant(); });
      prefer(targets, [](auto& field) {
        return field.share([](std::string_view text) { return contains(text, "?"); }) > 0;
      });
      choose("url", Field::url, targets);
    }
    auto referrers = shaped(Field::referrer);
    // Some visitor has come without one.
    std::erase_if(referrers, [](const auto* field) {
      return !field->named_like("ref") && (field->presence() == 1 || field->named_like(of_other_hop));
    });
    if (referrers.size() == 1) choose("referrer", Field::referrer, referrers);
  }

  void find_status() {
    auto statuses = shaped(Field::status);
    std::erase_if(statuses, [](const auto* field) { return field->named_like("port byte size len"); });
    prefer(statuses, [](auto& field) { return !field.named_like(of_other_hop); });
    prefer(statuses, [](auto& field) { return field.named_like("stat code"); });
    prefer(statuses, [](auto& field) { return std::ranges::count(field.values, "200") > 0; });
    prefer(statuses, [](auto& field) { return field.presence() == 1; });
    choose("status", Field::status, statuses);
  }

  void find_parties() {
    const auto is_internal = [](std::string_view text) { return is_internal_address(first_forwarded(text)); };
    auto addresses = shaped(Field::client);
    std::erase_if(addresses, [](const auto* field) { return field->named_like(of_other_hop); });
    prefer(addresses,
           [](auto& field) { return field.named_like("client remote visitor src source forward"); });
    prefer(addresses, [&](auto& field) { return field.share(is_internal) < 0.5; });
    prefer(addresses, [](auto& field) { return !field.is_constant(); });
    if (!has(Field::client) && !(has(Field::host) && has_shape_of(*taken_[Field::host], Field::client))) {
      choose("client", Field::client, addresses);
    } else if (has(Field::client) && taken_[Field::client]->share(is_internal) > 0.5 &&
               addresses.size() == 1 && addresses[0]->share(is_internal) < 0.5) {
      choose("forwarded-for", Field::forwarded_for, addresses);
    }

    if (has(Field::host) || has(Field::server) ||
        urls()->share([](std::string_view text) { return contains(text, "://"); }) > 0.5)
      return;
    auto hosts = shaped(Field::site);
    std::erase_if(hosts, [](const auto* field) {
      return field->named_like(
          "upstream backend origin node pod file logger unit service agent client remote");
    });
    prefer(hosts, [](auto& field) { return field.share(is_cloudfront_name) < 0.5; });
    prefer(hosts, [](auto& field) { return field.named_like("host site domain authority"); });
    // Without addresses, names that vary may be the clients'.
    if (!has(Field::client) && hosts.size() == 1 && !hosts[0]->is_constant() &&
        !hosts[0]->named_like("site domain vhost")) {
      doubt({"site=" + hosts[0]->name, "client=" + hosts[0]->name}, hosts);
    }
    choose("site", Field::site, hosts);
  }

  /// A duration is left unread where it is in doubt, since no figure needs one.
  void find_timings() {
    Candidates own;
    Candidates behind;
    for (const auto* field : free_) {
      const bool has_unit = has_shape_of(*field, Field::size) && !unit_in_name(*field).empty();
      if (!has_unit && !has_shape_of(*field, Field::duration)) continue;
      if (field->named_like("ratio gzip lat. lon. geo connect") && !field->named_like("duration")) continue;
      (field->named_like(of_other_hop) ? behind : own).push_back(field);
    }
    const auto unit = [](const SampledField* field) {
      return unit_in_name(*field).empty() ? "-s" : unit_in_name(*field);
    };
    if (own.size() == 1) choose(fmt::format("duration{}", unit(own[0])), Field::duration, own);
    if (behind.size() == 1) choose(fmt::format("server-time{}", unit(behind[0])), Field::server_time, behind);
  }

  static std::string_view unit_in_name(const SampledField& field) {
    const auto name = lower_case(field.name);
    if (field.named_like("milli msec") || (name.ends_with("ms") && !field.named_like("items params")))
      return "-ms";
    return field.named_like("micro usec") || name.ends_with("_us") || field.name.ends_with("Us") ? "-us" : "";
  }

  void find_size() {
    auto sizes = shaped(Field::size);
    std::erase_if(sizes, [](const auto* field) {
      const auto name = lower_case(field->name);
      return field->named_like("port time dur took elaps latency pid seq count recv receiv header") ||
             name.ends_with("id") || name.ends_with("_in") || !unit_in_name(*field).empty() ||
             has_shape_of(*field, Field::time) ||
             field->share([](std::string_view text) { return text == "0"; }) == 1 ||
             (field->is_constant() && has_shape_of(*field, Field::status) &&
              !field->named_like("byte size len"));
    });
    prefer(sizes, [](auto& field) { return field.named_like("byte size len sent"); });
    prefer(sizes, [](auto& field) { return !field.named_like(of_other_hop); });
    prefer(sizes, [](auto& field) {
      return field.named_like("resp res. out sent body") || !field.named_like("req");
    });
    prefer(sizes, [](auto& field) { return !field.is_constant(); });
    const auto is_unsteady = [&](const SampledField& field) { return varies_for_one_url(field, *urls()); };
    prefer(sizes, [&](auto& field) { return !is_unsteady(field); });
    prefer(sizes, [&](auto& field) { return is_empty_when_unchanged(field); });
    if (!has(Field::size) && sizes.size() == 1 && is_unsteady(*sizes[0]) &&
        !sizes[0]->named_like("byte size len sent")) {
      doubt({"bytes=" + sizes[0]->name, "duration-ms=" + sizes[0]->name}, sizes);
    }
    choose("bytes", Field::size, sizes);
  }

  /// Whether there are answers with status 304, and the field is 0 or unset for all of them.
  bool is_empty_when_unchanged(const SampledField& field) {
    bool any = false;
    for (std::size_t line = 0; has(Field::status) && line < field.values.size(); ++line) {
      if (taken_[Field::status]->values[line] != "304") continue;
      if (!field.values[line].empty() && field.values[line] != "0") return false;
      any = true;
    }
    return any;
  }

  Candidates free_;
  std::map<Field, const SampledField*> taken_;
  InferredRoles roles_;
};

}  // namespace

InferredRoles infer_roles(const std::vector<SampledField>& fields, const ParseSettings& settings) {
  return RoleFinder(fields, settings).find();
}

}  // namespace prefetchlab::trace
