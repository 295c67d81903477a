#pragma once

#include <span>
#include <vector>

#include "base/regrouping.hpp"
#include "trace/pages.hpp"

namespace prefetchlab::trace {

/// A request that is not for an asset.
struct Document {
  TraceTime time;
  /// In the trace.
  std::uint32_t index;
  UrlId url;
  PageId page;
  std::uint16_t status;
  Role role;
  bool referred : 1;
  bool is_post : 1;

  /// For one with the role of a page: whether no redirect has led to it.
  bool begins_page() const { return page == index || page == no_page; }
};

/// Anybody can fetch an image by its address, so that is no sign of a browser.
inline bool is_lone_image(const Request& request, const Part& part) {
  return part.kind == ContentKind::embeddable && part.page == no_page && !request.referred;
}

/// In time order.
using Documents = std::span<const Document>;

/// The requests of one address with one browser.
struct Sender {
  /// Assets that it got as a browser does: with a page, or for a referrer.
  std::uint32_t assets = 0;
  ClientId client = 0;
  std::uint32_t agent = 0;
  MachineSign sign = MachineSign::none;
  bool refers : 1 = false;
  bool posts : 1 = false;
  bool opens_pages : 1 = false;
  bool sends_forms : 1 = false;
  /// Whether its first page names a page of the site as its referrer, though it had opened none.
  bool comes_from_within : 1 = false;
  /// Whether it went from a page that it had opened to another, at a person's pace.
  bool follows_links : 1 = false;
  /// Whether it was told that a document has not changed, and so has a cache.
  bool revalidates : 1 = false;
  /// Whether a visit of its browser went on at another address, or came from one.
  bool changes_address : 1 = false;
};

/// A trace, by who sent its requests.
struct Senders {
  Senders(const Trace& trace, const Parts& parts);

  std::vector<Sender> all;
  /// By request, a place in `all`.
  LargeVector<std::uint32_t> of_request;
  Groups<Document> documents;
};

/// Gives the sign `no_objects` to those that never load an asset, where the site's browsers do.
void mark_senders_without_objects(const Trace& trace, Senders& senders);

/// Gives the sign `staff` to those that work in the site's back office.
void mark_staff(const Trace& trace, Senders& senders);

}  // namespace prefetchlab::trace
