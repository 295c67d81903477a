#include "trace/url.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::trace {
namespace {

constexpr auto absent = std::string_view::npos;

bool is_scheme(std::string_view text) {
  return !text.empty() &&
         std::ranges::all_of(text, [](char c) { return lower_case(c) >= 'a' && lower_case(c) <= 'z'; });
}

/// A colon outside brackets and after any login would be taken for the port's when the URL is read again.
bool is_plain_host(std::string_view host) {
  return !host.empty() && host.find(':', host.find_last_of("]@") + 1) == absent;
}

std::string_view before_target(std::string_view url) {
  return url.substr(0, std::ranges::find_if(url, [](char c) { return c == '/' || c == '?'; }) - url.begin());
}

}  // namespace

UrlParts split_url(std::string_view url) {
  UrlParts parts;
  // A URL in the query of a path is not its scheme.
  if (const auto head = before_target(url);
      head.ends_with(':') && url.substr(head.size()).starts_with("//")) {
    parts.scheme = head.substr(0, head.size() - 1);
    url.remove_prefix(head.size() + 2);
  }
  parts.site = before_target(url);
  parts.target = url.substr(parts.site.size());
  parts.query = parts.target;
  parts.path = take_until(parts.query, '?');
  parts.host = parts.site;
  if (const auto colon = parts.site.rfind(':');
      colon != absent && parts.site.find_first_of("]@", colon) == absent) {
    parts.host = parts.site.substr(0, colon);
    parts.port = parts.site.substr(colon + 1);
  }
  return parts;
}

bool is_site(std::string_view text) {
  const auto fits = [](char c) {
    return static_cast<unsigned char>(c) > ' ' && c != '/' && c != '?' && c != '"';
  };
  return text != "-" && text != "_" && !text.empty() && text[0] != ':' &&
         is_plain_host(split_url(text).host) && std::ranges::all_of(text, fits);
}

bool make_absolute(std::string_view target, std::string_view site, std::string& url) {
  UrlParts parts;
  if (target.starts_with('/')) {
    parts = split_url(site.empty() ? unnamed_site : site);
    if (parts.scheme.empty()) parts.scheme = "http";
    parts.target = target;
  } else {
    parts = split_url(target);
    if (!is_scheme(parts.scheme) || !is_plain_host(parts.host)) return false;
  }
  url.assign(parts.scheme).append("://").append(parts.host);
  for (char& c : url) c = lower_case(c);
  const bool default_port =
      (parts.port == "80" && url.starts_with("http:")) || (parts.port == "443" && url.starts_with("https:"));
  if (!parts.port.empty() && !default_port) url.append(":").append(parts.port);
  if (!parts.target.starts_with('/')) url += '/';
  url += parts.target;
  return true;
}

std::map<std::string_view, std::string_view> query_fields(std::string_view query) {
  std::map<std::string_view, std::string_view> fields;
  for (auto field : split(query, '&')) {
    const auto name = take_until(field, '=');
    fields[name] = field;
  }
  return fields;
}

std::string with_numbers_masked(std::string_view path) {
  std::string masked;
  for (const char c : path) {
    if (!is_digit(c)) masked += c;
    if (is_digit(c) && !masked.ends_with('#')) masked += '#';
  }
  return masked;
}

}  // namespace prefetchlab::trace
