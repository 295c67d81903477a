#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace prefetchlab::site {

/// Why a URL must not be prefetched from a real site.
enum class Hazard : std::uint8_t {
  by_pattern,
  // By its look.
  sign_in,
  cart,
  account,
  back_office,
  action,
  token,
  language,
  probe,
  // By what the log shows.
  api,
  download,
  redirect,
  error,
  only_machines,
  too_few_people
};

inline constexpr auto hazard_names = std::to_array<std::string_view>(
    {"named by --unsafe", "a sign-in, sign-up or sign-out", "a cart or a checkout", "a visitor's own account",
     "a back office", "an action", "a token or a nonce", "a switch of language or currency",
     "a scanner's probe", "an API call", "a download", "a redirect", "an error", "only machines ask for it",
     "too few people reached it"});

inline std::string_view name_of(Hazard hazard) { return hazard_names.at(static_cast<std::size_t>(hazard)); }

/// What the words of a URL's path and query suggest.
struct UrlLook {
  /// Set if the words alone decide.
  std::optional<Hazard> hazard;
  bool signs_out = false;
  // The rest is for the URL's answers to confirm.
  /// A name begins with a verb, as in `/toggle-dark-mode`, but also in `/follow-the-money`.
  bool may_act = false;
  /// A name speaks of a download, and perhaps of that of one record, as in `/shares/7/download`.
  bool may_download = false;
  bool downloads_record = false;
};

UrlLook look_of(std::string_view url);
inline std::optional<Hazard> hazard_by_look(std::string_view url) { return look_of(url).hazard; }

}  // namespace prefetchlab::site
