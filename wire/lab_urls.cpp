#include "wire/lab_urls.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::wire {
namespace {

/// Proxies refuse request lines of 8 KB.
constexpr std::size_t longest_url = 4000;
constexpr std::size_t longest_host = 200;

/// A name made of numbers is read as an address and respelled, unless it is a plain dotted quad.
bool is_odd_address(std::string_view name) {
  if (name.empty() || name[0] < '0' || name[0] > '9') return false;
  const auto parts = split(name, '.');
  const auto is_number = [](std::string_view part) {
    const bool hexadecimal = part.starts_with("0x");
    return part.find_first_not_of(hexadecimal ? "0123456789abcdefx" : "0123456789") == std::string_view::npos;
  };
  const auto is_plain = [](std::string_view part) {
    return to_number<std::uint8_t>(part) && (part.size() == 1 || part[0] != '0');
  };
  const bool dotted_quad = parts.size() == 4 && std::ranges::all_of(parts, is_plain);
  return !dotted_quad && std::ranges::all_of(parts, is_number);
}

/// Any other byte becomes a hyphen, also `_`, for which nginx refuses a host.
void append_host(std::string_view host, std::string& url) {
  const auto start = url.size();
  host = host.substr(0, longest_host);
  for (const char c : host) {
    const bool inner_dot =
        c == '.' && url.size() > start && url.back() != '.' && url.size() + 1 < start + host.size();
    url += (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || inner_dot ? c : '-';
  }
  if (is_odd_address(std::string_view(url).substr(start))) url += ".test";
}

void append_site(const trace::UrlParts& parts, std::string& url) {
  append_host(parts.host, url);
  const int scheme_port = parts.scheme == "https" ? 443 : parts.scheme == "ftp" ? 21 : 80;
  const int port = to_number<std::uint16_t>(parts.port).value_or(scheme_port);
  if (port != 80 && port != 0) url += fmt::format(":{}", port);
}

/// As a server sees it, which decodes escapes first and takes several slashes for one.
bool climbs_above_root(std::string_view path) {
  if (!contains(path, "..") && !contains(path, "%")) return false;
  std::string decoded;
  while (!path.empty()) {
    const auto byte = escaped_byte(path, "%");
    decoded += byte.value_or(path.front());
    path.remove_prefix(byte ? 3 : 1);
  }
  int depth = 0;
  for (const auto segment : split(decoded, '/')) {
    if (segment == "..") {
      if (--depth < 0) return true;
    } else if (!segment.empty() && segment != ".") {
      ++depth;
    }
  }
  return false;
}

void append_byte(char c, std::string& url) {
  const auto byte = static_cast<unsigned char>(c);
  if (byte > ' ' && byte < 0x7f && c != '"' && c != '#' && c != '<' && c != '>' && c != '\\') {
    url += c;
  } else {
    url += fmt::format("%{:02X}", byte);
  }
}

void append_path(std::string_view path, std::string& url) {
  const bool climbs = climbs_above_root(path);
  for (char previous = '/'; !path.empty(); previous = path.front(), path.remove_prefix(1)) {
    const char c = path.front();
    if (c == '%' && (climbs || escaped_byte(path, "%").value_or('\0') == '\0')) {
      url += "%25";
    } else if (c == '\0') {
      url += "%2500";
    } else if (c == '.' && climbs && previous == '.') {
      url += "%252E";
    } else {
      append_byte(c, url);
    }
  }
}

bool is_reserved(std::string_view lab_url) {
  return lab_url == probe_url || lab_url.ends_with(one_off_suffix);
}

}  // namespace

bool is_visible_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c > ' ' && c < 0x7f; });
}

std::string to_lab_url(std::string_view url) {
  const auto parts = trace::split_url(url);
  std::string lab = "http://";
  lab.reserve(url.size() + 4);
  append_site(parts, lab);
  append_path(parts.path, lab);
  for (const char c : parts.target.substr(parts.path.size())) append_byte(c, lab);
  // Apache drops a question mark that ends a URL.
  if (lab.ends_with('?')) lab += '&';
  if (lab.size() <= longest_url) return lab;

  const auto mark = fmt::format(";{:016x}", stable_hash(url));
  lab.resize(longest_url - mark.size());
  // The cut must not leave the start of an escape.
  lab.resize(std::min(lab.size(), lab.find('%', lab.size() - 2)));
  return lab + mark;
}

LabSites::LabSites(const StringTable& urls) {
  of_url.reserve(urls.size());
  std::string site;
  for (UrlId url = 0; url < urls.size(); ++url) {
    site.clear();
    append_site(trace::split_url(urls[url]), site);
    of_url.push_back(names.intern(site));
  }
}

StringTable to_lab_urls(const StringTable& urls) {
  StringTable lab_urls;
  for (std::uint32_t id = 0; id < urls.size(); ++id) {
    auto lab = to_lab_url(urls[id]);
    // A URL that needs no change keeps its name, even against one that came earlier.
    while (is_reserved(lab) || (lab != urls[id] && urls.find(lab)) || lab_urls.intern(lab) != id) {
      lab += fmt::format(";{}", id);
    }
  }
  return lab_urls;
}

}  // namespace prefetchlab::wire
