#pragma once

#include <span>
#include <vector>

#include "trace/content.hpp"

namespace prefetchlab::trace {

/// How browsers have used some URLs.
struct UrlUse {
  /// The GETs that were not redirected. The next five are of these.
  std::uint64_t requests = 0;
  std::uint64_t bytes = 0;
  /// Sent while a page was still loading.
  std::uint32_t prompt = 0;
  /// Sent sooner after the page that they name as their referrer than anybody clicks.
  std::uint32_t with_referrer = 0;
  /// For the same path, and from the same page, as the client's request before.
  std::uint32_t repeated = 0;
  /// With a referrer and the status 200.
  std::uint32_t answered_to_referrer = 0;
  std::uint32_t posts = 0;
  /// The requests that name one of the URLs as their referrer, and those of them that are clicks on a link.
  std::uint32_t referrals = 0;
  std::uint32_t left_by_link = 0;

  /// A rare referral shows only that somebody once opened such a URL by itself.
  bool is_referrer() const { return referrals > 0 && std::uint64_t{referrals} * 20 >= requests + posts; }
};

/// The use of the URLs that pass for documents, summed over those that are alike.
class UrlEvidence {
 public:
  /// `kinds` is by URL. Only those that it has as containers may be asked about.
  UrlEvidence(const Trace& trace, std::span<const ContentKind> kinds);

  /// Of the URLs that differ from this one only in their numbers and in the values of their parameters.
  const UrlUse& of_shape(UrlId url) const { return uses_[groups_[url].shape]; }
  /// Of those in its folder. A site's root has all kinds of things, so there this is empty.
  const UrlUse& of_folder(UrlId url) const { return uses_[groups_[url].folder]; }

 private:
  /// Places in `uses_`, whose first stays empty.
  struct Groups {
    std::uint32_t shape = 0;
    std::uint32_t folder = 0;
    /// A hash of the URL without its query.
    std::uint32_t path = 0;
  };

  void group_urls(const StringTable& urls, std::span<const ContentKind> kinds);
  void count(UrlId url, auto add);

  std::vector<Groups> groups_;
  std::vector<UrlUse> uses_{1};
};

}  // namespace prefetchlab::trace
