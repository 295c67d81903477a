#include "site/files/site_root.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"
#include "trace/content.hpp"
#include "trace/fields/words.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {

SiteRoot::SiteRoot(const Path& folder) {
  std::error_code error;
  folder_ = canonical(folder, error);
  if (error || !is_directory(folder_, error)) {
    throw InputError("{} is not a folder that can be read; name the one that your server has as its root",
                     in_quotes(folder.string()));
  }
}

std::optional<Path> SiteRoot::find(std::string_view url) const {
  const auto name = trace::percent_decoded(trace::split_url(url).path);
  if (name.find('\0') != std::string::npos) return std::nullopt;
  auto path = folder_ / Path(name).relative_path();
  std::error_code error;
  if (is_directory(path, error)) path /= "index.html";
  // The server does not send such a file, but what it prints.
  if (const auto extension = lower_case(path.extension().string());
      !extension.empty() && !extension.starts_with(".htm") &&
      trace::guess_content_type("http://site/file" + extension) == "text/html")
    return std::nullopt;
  path = canonical(path, error);
  const bool is_inside = std::ranges::mismatch(folder_, path).in1 == folder_.end();
  return !error && is_inside && is_regular_file(path, error) ? std::optional(path) : std::nullopt;
}

std::optional<std::string> SiteRoot::read(std::string_view url) const {
  constexpr std::uintmax_t largest_object = 64 << 20;
  const auto path = find(url);
  return path && file_size(*path) <= largest_object ? std::optional(read_file(*path)) : std::nullopt;
}

SiteRoot::Encoded SiteRoot::encoded(
    std::string_view url, std::uint64_t way,
    absl::FunctionRef<std::optional<std::uint64_t>(const std::string&)> encode) const {
  const std::lock_guard lock(mutex_);
  const auto [known, is_new] = encoded_.try_emplace({std::string(url), way});
  if (const auto file = is_new ? read(url) : std::nullopt) known->second = {file->size(), encode(*file)};
  return known->second;
}

}  // namespace prefetchlab::site
