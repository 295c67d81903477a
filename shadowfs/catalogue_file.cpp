#include "shadowfs/catalogue_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <iterator>

#include "base/error.hpp"
#include "base/text.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::shadowfs {
namespace {

constexpr std::string_view signature = "prefetchlab-catalogue";
constexpr std::string_view column_names = "url\tstatus\tcacheable\tcontent_type\tversions";
/// Since format 2.
constexpr std::string_view timing_names = "\tlifetime_s\tserver_time_us";

/// Since format 3.
constexpr std::string_view revalidate_word = "revalidate";

std::string lifetime_text(std::int32_t lifetime) {
  if (lifetime == cache::always_revalidated) return std::string(revalidate_word);
  return lifetime == cache::unknown_lifetime ? "-" : std::to_string(lifetime);
}

std::optional<std::int32_t> read_lifetime(std::string_view text, int format) {
  if (text == "-") return cache::unknown_lifetime;
  if (text == revalidate_word && format > 2) return cache::always_revalidated;
  const auto seconds = to_number<std::int32_t>(text);
  return seconds >= cache::unknown_lifetime ? seconds : std::nullopt;
}

std::uint32_t extend_checksum(std::uint32_t checksum, std::string_view bytes) {
  return ::crc32_z(checksum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string last_line(std::uint32_t checksum) { return fmt::format("crc32\t{:08x}\n", checksum); }

void append_object(const site::Catalogue& catalogue, UrlId url, fmt::memory_buffer& text) {
  const auto& object = catalogue.objects[url];
  const auto out = std::back_inserter(text);
  fmt::format_to(out, "{}\t{}\t{:d}\t{}", catalogue.urls[url], object.status, object.cacheable,
                 catalogue.content_types[object.content_type]);
  for (std::uint32_t i = 0; i < object.versions; ++i) {
    const auto& change = catalogue.changes[object.first_change + i];
    fmt::format_to(out, "{}{}:{}", i == 0 ? '\t' : ' ', change.time.time_since_epoch().count(), change.size);
  }
  fmt::format_to(out, "\t{}\t{}\n", lifetime_text(object.lifetime), object.server_time.count());
}

/// Returns what is wrong with the line, or nothing.
std::string_view read_object(std::string_view line, int format, site::Catalogue& catalogue) {
  const auto url = take_until(line, '\t');
  const auto status = to_number<std::uint16_t>(take_until(line, '\t'));
  const auto cacheable = take_until(line, '\t');
  const auto type = take_until(line, '\t');
  if (!url.starts_with("http://") || !wire::is_visible_ascii(url)) return "a bad URL";
  if (catalogue.urls.intern(url) != catalogue.objects.size()) return "a URL for the second time";
  if (!status || *status < 200 || *status > 599) return "a bad status";
  if (cacheable != "0" && cacheable != "1") return "neither 0 nor 1 for cacheable";
  if (!site::is_media_type(type)) return "a bad content type";

  site::Catalogue::Object object{.status = *status,
                                 .cacheable = cacheable == "1",
                                 .content_type = catalogue.content_types.intern(type),
                                 .first_change = static_cast<std::uint32_t>(catalogue.changes.size())};
  auto versions = take_until(line, '\t');
  do {
    auto version = take_until(versions, ' ');
    const auto micros = to_number<std::int64_t>(take_until(version, ':'));
    const auto size = to_number<std::uint64_t>(version);
    if (!micros || !size) return "a bad version";
    const TraceTime time{Duration(*micros)};
    if (object.versions++ > 0 && time < catalogue.changes.back().time) return "versions out of order";
    catalogue.changes.push_back({time, *size});
  } while (!versions.empty());
  if (format > 1) {
    const auto lifetime = read_lifetime(take_until(line, '\t'), format);
    if (!lifetime) return "a bad lifetime";
    object.lifetime = *lifetime;
    object.server_time = Duration(to_number<std::int64_t>(take_until(line, '\t')).value_or(-1));
    if (object.server_time < 0s || object.server_time > site::longest_server_time) return "a bad server time";
  }
  if (!line.empty()) return "too many columns";
  catalogue.objects.push_back(object);
  return {};
}

int read_format(const Path& path, std::string_view line) {
  const bool signed_right = take_until(line, '\t') == signature;
  const auto format = to_number<int>(trim(line));
  if (!signed_right || !format || *format < 1) {
    throw InputError("{}:1: not a catalogue; make one with 'prefetchlab shadow build'", path.string());
  }
  if (*format > catalogue_format) {
    throw InputError(
        "{}:1: the catalogue has format {}, and this release reads format {}; use a newer prefetchlab, or "
        "make it again with 'prefetchlab shadow build'",
        path.string(), *format, catalogue_format);
  }
  return *format;
}

}  // namespace

int format_of(const site::Catalogue& catalogue) {
  return std::ranges::count(catalogue.objects, cache::always_revalidated,
                            &site::Catalogue::Object::lifetime) > 0
             ? 3
             : 2;
}

void write_catalogue(const site::Catalogue& catalogue, const Path& folder) {
  OutputFile file(folder / catalogue_file_name);
  std::uint32_t checksum = 0;
  fmt::memory_buffer text;
  const auto write_text = [&] {
    checksum = extend_checksum(checksum, {text.data(), text.size()});
    file.write({text.data(), text.size()});
    text.clear();
  };
  fmt::format_to(std::back_inserter(text), "{}\t{}\n{}{}\n", signature, format_of(catalogue), column_names,
                 timing_names);
  for (UrlId url = 0; url < catalogue.urls.size(); ++url) {
    append_object(catalogue, url, text);
    if (text.size() > 1 << 16) write_text();
  }
  write_text();
  file.write(last_line(checksum));
  file.flush();
}

std::uint64_t largest_file_size(const site::Catalogue& catalogue) {
  std::uint64_t bytes = 200 + 42 * catalogue.changes.size();
  for (UrlId url = 0; url < catalogue.urls.size(); ++url) {
    bytes +=
        catalogue.urls[url].size() + catalogue.content_types[catalogue.objects[url].content_type].size() + 28;
  }
  return bytes;
}

site::Catalogue read_catalogue(const Path& folder) {
  const auto path = folder / catalogue_file_name;
  if (std::error_code error; !exists(path, error) && !error) {
    throw InputError("{} holds no {}; name a folder that 'prefetchlab shadow build' made", folder.string(),
                     catalogue_file_name);
  }
  const auto bytes = read_file(path);
  const auto damaged = [](const std::string& place, std::string_view cause) {
    return InputError("{}: the catalogue is damaged ({}); make it again with 'prefetchlab shadow build'",
                      place, cause);
  };

  std::string_view text = bytes;
  const int format = read_format(path, take_until(text, '\n'));
  const auto trailer_size = last_line(0).size();
  if (text.size() < trailer_size) throw damaged(path, "it is cut short");
  text.remove_suffix(trailer_size);
  const auto checksum = extend_checksum(0, {bytes.data(), bytes.size() - trailer_size});
  if (!bytes.ends_with(last_line(checksum)))
    throw damaged(path, "its last line is not the checksum of the rest");

  if (take_until(text, '\n') != fmt::format("{}{}", column_names, format > 1 ? timing_names : ""))
    throw damaged(path.string() + ":2", "not the names of the columns");
  site::Catalogue catalogue;
  for (std::uint64_t number = 3; !text.empty(); ++number) {
    const auto fault = read_object(take_until(text, '\n'), format, catalogue);
    if (!fault.empty()) throw damaged(fmt::format("{}:{}", path.string(), number), fault);
  }
  return catalogue;
}

}  // namespace prefetchlab::shadowfs
