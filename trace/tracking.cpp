#include "trace/tracking.hpp"

#include <absl/container/flat_hash_set.h>

#include <array>
#include <utility>

#include "base/text.hpp"

namespace prefetchlab::trace {
namespace {

/// Urchin's, which nearly every service uses, then Matomo's and HubSpot's.
constexpr auto tracking_prefixes = std::to_array<std::string_view>({"utm_", "mtm_", "hsa_"});

/// A name such as `ref` or `source` is left out, because many sites give it a meaning of their own.
const std::vector<std::string_view>& tracking_names() {
  static const auto names = split(
      // Google
      "gclid gclsrc dclid gbraid wbraid gad_source gad_campaignid srsltid _ga _gl "
      // Social networks
      "fbclid igshid igsh mibextid twclid ttclid li_fat_id epik rdt_cid ScCid "
      // Other advertising
      "msclkid yclid ysclid _openstat s_kwcid ef_id irclickid "
      // Mail and analytics
      "mc_cid mc_eid mkt_tok _hsenc _hsmi __hstc __hssc __hsfp hsCtaTracking _kx vero_id vero_conv "
      "oly_anon_id oly_enc_id pk_campaign pk_kwd pk_keyword pk_source pk_medium pk_content pk_cid",
      ' ');
  return names;
}

bool is_tracking_pair(std::string_view pair) { return is_tracking_parameter(take_until(pair, '=')); }

}  // namespace

bool is_tracking_parameter(std::string_view name) {
  static const absl::flat_hash_set<std::string_view> names(tracking_names().begin(), tracking_names().end());
  return names.contains(name) ||
         std::ranges::any_of(tracking_prefixes, [&](auto prefix) { return name.starts_with(prefix); });
}

bool has_tracking(std::string_view url) {
  for (take_until(url, '?'); !url.empty();) {
    if (is_tracking_pair(take_until(url, '&'))) return true;
  }
  return false;
}

std::string without_tracking(std::string_view url) {
  if (!has_tracking(url)) return std::string(url);
  std::string plain(take_until(url, '?'));
  for (char separator = '?'; !url.empty();) {
    const auto pair = take_until(url, '&');
    if (!is_tracking_pair(pair)) plain.append(1, std::exchange(separator, '&')).append(pair);
  }
  return plain;
}

absl::flat_hash_map<UrlId, UrlId> untracked_aliases(const StringTable& urls) {
  absl::flat_hash_map<UrlId, UrlId> aliases;
  absl::flat_hash_map<std::string, UrlId> firsts;
  for (UrlId url = 0; url < urls.size(); ++url) {
    if (!has_tracking(urls[url])) continue;
    auto plain = without_tracking(urls[url]);
    const auto logged = urls.find(plain);
    aliases[url] = logged ? *logged : firsts.try_emplace(std::move(plain), url).first->second;
  }
  return aliases;
}

std::string tracking_name_pattern() {
  std::vector<std::string> choices(tracking_names().begin(), tracking_names().end());
  for (const auto prefix : tracking_prefixes) choices.push_back(std::string(prefix) + "[^&=]*");
  return "(?:" + join(choices, "|") + ")";
}

}  // namespace prefetchlab::trace
