#include "advice/verify/header_record.hpp"

#include <set>
#include <utility>

#include "base/json.hpp"
#include "base/lists.hpp"

namespace prefetchlab::advice {
namespace {

constexpr int record_format = 1;

/// These tell how one answer travelled. They come and go with caches, and with the beacon's tag.
bool is_of_transport(std::string_view name) {
  static const std::set<std::string_view> names{
      "accept-ranges", "age", "connection", "content-length", "date", "keep-alive", "transfer-encoding"};
  return names.contains(name);
}

/// Whether a header's values are a site's settings, and not facts about one version of a page.
bool is_policy(std::string_view name) {
  static const std::set<std::string_view> names{"content-type",
                                                "link",
                                                "permissions-policy",
                                                "referrer-policy",
                                                "speculation-rules",
                                                "x-frame-options",
                                                "strict-transport-security",
                                                "x-content-type-options",
                                                "x-robots-tag"};
  return names.contains(name) || name.starts_with("content-security-policy") ||
         name.starts_with("cross-origin-") || name.starts_with("access-control-");
}

/// The values of a policy, one by one even where a proxy has joined them, and without nonces. What
/// prefetchlab added is left out, since a new installation replaces it.
std::vector<std::string> policy_values(const Answer& answer, std::string_view name) {
  std::vector<std::string> values;
  const auto all = printable(answer.header(name));
  for (const auto part : split(all, ',')) {
    std::string value(trim(part));
    constexpr std::string_view nonce = "'nonce-";
    for (auto at = value.find(nonce); at != std::string::npos; at = value.find(nonce, at)) {
      at += nonce.size();
      value.replace(at, value.find('\'', at) - at, "...");
    }
    if (!value.empty() && !contains(value, "/prefetchlab/")) add_once(values, value);
  }
  return values;
}

Json read_records(const Path& path) {
  if (std::error_code ignored; !exists(path, ignored))
    return {{"format", record_format}, {"sites", Json::object()}};
  auto json = Json::parse(read_file(path), nullptr, false);
  if (json.is_object() && json["format"].is_number() && json["format"] > record_format)
    throw InputError("{}: a newer prefetchlab wrote it; upgrade", printable(path.string()));
  return json;
}

[[noreturn]] void refuse_damaged_record(const Path& path) {
  throw InputError("{}: the file is damaged; delete it, and record the headers again with --before",
                   printable(path.string()));
}

}  // namespace

std::optional<HeaderRecord> HeaderRecord::read(const Path& folder, const std::string& site) {
  const auto path = folder / header_record_file;
  try {
    const auto json = read_records(path);
    const auto& sites = json.at("sites");
    if (!sites.is_object()) refuse_damaged_record(path);
    if (!sites.contains(site)) return std::nullopt;
    HeaderRecord record;
    for (const auto& [target, page] : sites.at(site).items())
      record.pages_[target] = {page.at("status"), page.at("headers").get<Headers>(), page.at("lines")};
    return record;
  } catch (const Json::exception&) {
    refuse_damaged_record(path);
  }
}

void HeaderRecord::write(const Path& folder, const std::string& site) const {
  auto json = read_records(folder / header_record_file);
  auto& own = json["sites"][site] = Json::object();
  for (const auto& [target, page] : pages_)
    own[target] = {{"status", page.status}, {"headers", page.headers}, {"lines", page.lines}};
  write_file(folder / header_record_file, json_text(json));
}

void HeaderRecord::add(const Answer& first, const Answer& second) {
  if (first.status != second.status) return;
  auto& page = pages_[first.target] = {first.status};
  for (const auto& [name, values] : first.headers) {
    if (is_of_transport(name) || !second.headers.contains(name)) continue;
    auto& kept = page.headers[name];
    if (is_policy(name) || name == "cache-control")
      page.lines[name] = std::max(values.size(), second.headers.at(name).size());
    if (!is_policy(name)) continue;
    const auto again = policy_values(second, name);
    for (const auto& value : policy_values(first, name)) {
      if (std::ranges::count(again, value) > 0) kept.push_back(value);
    }
  }
}

std::size_t HeaderRecord::count_headers() const {
  std::set<std::string_view> names;
  for (const auto& [target, page] : pages_) {
    for (const auto& [name, values] : page.headers) names.insert(name);
  }
  return names.size();
}

std::vector<HeaderRecord::Loss> HeaderRecord::losses_of(const Answer& answer,
                                                        std::string_view own_links) const {
  const auto page = pages_.find(answer.target);
  if (page == pages_.end()) return {};
  if (page->second.status != answer.status)
    return {{Loss::status, "", std::to_string(page->second.status), std::to_string(answer.status)}};
  std::vector<Loss> losses;
  for (const auto& [name, values] : page->second.headers) {
    if (!answer.headers.contains(name)) {
      losses.push_back({Loss::header, name});
      continue;
    }
    const auto is_the_sites = [&](const std::string& line) {
      return !contains(line, "/prefetchlab/") && !contains(own_links, line);
    };
    const auto lines = page->second.lines.find(name);
    if (lines != page->second.lines.end() &&
        std::cmp_greater(std::ranges::count_if(answer.headers.at(name), is_the_sites), lines->second))
      losses.push_back({Loss::repeated, name});
    const auto now = policy_values(answer, name);
    for (const auto& value : values) {
      if (std::ranges::count(now, value) == 0) losses.push_back({Loss::value, name, value, join(now, ", ")});
    }
  }
  for (const auto* name : {"etag", "last-modified"}) {
    if (answer.headers.contains(name) && !page->second.headers.contains(name))
      losses.push_back({Loss::validator, name});
  }
  return losses;
}

}  // namespace prefetchlab::advice
