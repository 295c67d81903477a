#pragma once

#include "advice/verify/site_client.hpp"
#include "base/files.hpp"

namespace prefetchlab::advice {

inline constexpr auto header_record_file = "headers-before.json";

/// The statuses and headers that a site's pages had before the installation. It holds no cookie's value.
class HeaderRecord {
 public:
  /// One way in which an answer is no longer what it was.
  struct Loss {
    /// A page that gains a `validator` is no longer made anew for each visit.
    enum Kind { status, header, value, validator, repeated };
    Kind kind;
    /// The header's name, and for a status or a value what it was and what it is now.
    std::string name, before, now;

    auto operator<=>(const Loss&) const = default;
  };

  /// The record of a site in a folder, if there is one. A damaged file is an InputError.
  static std::optional<HeaderRecord> read(const Path& folder, const std::string& site);
  /// Replaces the site's record, and keeps those of other sites.
  void write(const Path& folder, const std::string& site) const;

  /// Takes two answers for one URL, so that what differs from request to request is left out.
  void add(const Answer& first, const Answer& second);

  bool has(const std::string& target) const { return pages_.contains(target); }
  std::size_t count_headers() const;
  /// Empty for a page that was not recorded. `own_links` is the Link header that prefetchlab adds, if any.
  std::vector<Loss> losses_of(const Answer& answer, std::string_view own_links) const;

 private:
  struct Page {
    long status = 0;
    /// A header that is only watched for its presence has no values.
    Headers headers;
    /// How many lines each header of a policy had.
    std::map<std::string, std::size_t> lines;
  };

  std::map<std::string, Page> pages_;
};

}  // namespace prefetchlab::advice
