#include <algorithm>
#include <array>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "trace/audience/senders.hpp"
#include "trace/oddities.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

/// Whether only those who are signed in to a site's back office get a page at this URL. The rule of safety
/// has a longer list of words, since a false alarm costs it little.
bool is_inside_back_office(std::string_view url) {
  static constexpr auto folders =
      std::to_array<std::string_view>({"admin", "wp-admin", "administrator", "_admin", "admincp",
                                       "adminpanel", "backoffice", "umbraco", "typo3", "sitecore"});
  // Visitors' pages call the first two, and anybody gets the form that signs in.
  static constexpr auto open_to_all =
      std::to_array<std::string_view>({"admin-ajax", "admin-post", "load-styles", "load-scripts", "login",
                                       "signin", "sign_in", "sign-in", "password"});
  const auto parts = split_url(url);
  auto rest = parts.path.substr(std::min<std::size_t>(1, parts.path.size()));
  auto folder = take_until(rest, '/');
  // A language, or the name of the installation, may come first.
  if (folder.size() == 2 || folder == "bitrix" || folder == "index.php" || rest.starts_with("wp-admin"))
    folder = take_until(rest, '/');
  return (std::ranges::count(folders, folder) > 0 || parts.query.starts_with("q=admin/")) &&
         std::ranges::none_of(open_to_all, [&](auto word) { return contains(parts.target, word); });
}

}  // namespace

void mark_staff(const Trace& trace, Senders& senders) {
  enum class Place : std::uint8_t { unknown, outside, inside, named_by_user };
  // Whoever signs in to a back office through a forward proxy is still that proxy's user.
  const bool is_own_site = is_mostly_one_site(trace);
  std::vector<Place> places(trace.urls.size());
  const auto place_of = [&](UrlId id) {
    if (const auto url = trace.urls[id]; places[id] == Place::unknown) {
      places[id] = trace.role_rules.names_back_office(url)     ? Place::named_by_user
                   : is_own_site && is_inside_back_office(url) ? Place::inside
                                                               : Place::outside;
    }
    return places[id];
  };
  std::size_t people = 0;
  std::vector<Sender*> staff;
  for (std::uint32_t id = 0; id < senders.all.size(); ++id) {
    auto& sender = senders.all[id];
    if (sender.sign != MachineSign::none || !sender.opens_pages) continue;
    ++people;
    // One URL may be a form that signs in, under another name. A scanner loads no assets and follows no
    // links.
    std::vector<UrlId> reached;
    for (const auto& document : senders.documents[id]) {
      if (document.status != 200) continue;
      const auto place = place_of(document.url);
      if (place == Place::named_by_user) sender.sign = MachineSign::staff;
      if (place == Place::inside && reached.size() < 2) add_once(reached, document.url);
    }
    if (reached.size() == 2 && (sender.assets > 0 || sender.follows_links)) staff.push_back(&sender);
  }
  // Where most people work there, the back office is the site.
  if (staff.size() * 2 > people) return;
  for (auto* sender : staff) sender->sign = MachineSign::staff;
}

}  // namespace prefetchlab::trace
