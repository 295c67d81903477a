// Tells machines from people by what they do. docs/visitors.md states each sign with its limits.

#include <absl/container/flat_hash_map.h>

#include <algorithm>

#include "base/lists.hpp"

#include "base/regrouping.hpp"
#include "trace/audience/audience.hpp"
#include "trace/audience/senders.hpp"
#include "trace/audience/signs.hpp"
#include "trace/entry_names.hpp"

namespace prefetchlab::trace {
namespace {

constexpr std::size_t many_pages = 50;

/// What a sender did, apart from what it did on a beat.
struct Conduct {
  std::vector<TraceTime> page_times;
  /// Distinct ones, up to `many_pages`.
  std::vector<UrlId> pages;
  std::size_t requests = 0;
  std::size_t referred = 0;
  std::size_t revalidated = 0;
  std::size_t refused = 0;
  /// Sent sooner after the form than anybody types, or from no form at all.
  std::size_t hasty_posts = 0;
  bool probed = false;
  bool read_robots_file = false;
};

/// What the log's own browsers do, and so what may be expected of one.
struct Customs {
  bool names_browsers = false;
  bool has_referrers = false;
  bool serves_assets = false;
};

bool has_burst(const std::vector<TraceTime>& times, std::size_t count, Duration within) {
  for (std::size_t i = count; i <= times.size(); ++i) {
    if (times[i - 1] - times[i - count] <= within) return true;
  }
  return false;
}

MachineSign judge(const Conduct& conduct, std::size_t assets, const Customs& customs) {
  using enum MachineSign;
  const auto pages = conduct.page_times.size();
  // A browser with a warm cache loads no assets, so their lack alone shows nothing.
  const bool is_bare = assets == 0;
  const bool is_mostly_bare = assets * 10 < conduct.requests;
  if (is_bare && conduct.probed) return probes;
  if (is_mostly_bare && conduct.refused >= 5 && conduct.refused * 2 > conduct.requests) return probes;
  if (is_bare && conduct.refused >= 3 && conduct.refused == conduct.requests) return probes;
  if (conduct.read_robots_file && (is_bare || conduct.referred == 0)) return robots_file;
  if (has_burst(conduct.page_times, is_mostly_bare ? 20 : 50, 10s)) return rate;
  if (is_mostly_bare && has_burst(conduct.page_times, 50, 1min)) return rate;
  if (!customs.has_referrers) return none;
  if (is_bare && customs.serves_assets && conduct.revalidated == 0 && has_burst(conduct.page_times, 5, 1s))
    return rate;
  if (is_bare && conduct.hasty_posts >= (customs.serves_assets ? 1 : 3)) return form_spam;
  // Somebody may open a few bookmarks, and then finds most of them unchanged.
  const bool follows_no_link = conduct.referred * 10 <= pages && conduct.revalidated * 2 < pages;
  if (follows_no_link && is_bare && (conduct.pages.size() >= 5 || pages >= 100)) return bare_pages;
  if (follows_no_link && assets < pages && conduct.pages.size() >= 10) return bare_pages;
  return is_bare && customs.serves_assets && conduct.pages.size() >= many_pages ? bare_pages : none;
}

class Classifier {
 public:
  Classifier(Trace& trace, const Parts& parts)
      : trace_(trace), parts_(parts), senders_(trace, parts), on_beat_(parts.size()) {}

  void mark() {
    const auto customs = find_customs();
    std::vector<bool> is_named{false};
    for (std::uint32_t agent = 0; agent < trace_.agents.size(); ++agent)
      is_named.push_back(names_machine(trace_.agents[agent]));
    for (std::uint32_t id = 0; id < senders_.all.size(); ++id) {
      auto& sender = senders_.all[id];
      if (is_named[sender.agent] || (sender.agent == 0 && customs.names_browsers && sender.assets == 0)) {
        sender.sign = MachineSign::name;
      } else {
        mark_beats(sender, senders_.documents[id]);
      }
    }
    if (has_beats_) mark_assets_of_beats();
    Conduct conduct;
    for (std::uint32_t id = 0; id < senders_.all.size(); ++id) {
      auto& sender = senders_.all[id];
      if (sender.sign != MachineSign::none) continue;
      observe(senders_.documents[id], conduct);
      sender.sign = judge(conduct, sender.assets, customs);
    }
    if (customs.serves_assets) mark_visitors_of_spammed_forms();
    mark_changing_names(customs);
    mark_senders_without_objects(trace_, senders_);
    mark_staff(trace_, senders_);
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const auto sign = on_beat_[i] ? MachineSign::period : senders_.all[senders_.of_request[i]].sign;
      if (sign != MachineSign::none) trace_.requests[i].sign = sign;
    }
  }

 private:
  Customs find_customs() const {
    std::size_t named = 0;
    std::size_t with_assets = 0;
    std::size_t with_referrers = 0;
    for (const auto& sender : senders_.all) {
      named += sender.agent != 0 ? 1 : 0;
      with_assets += sender.assets > 0 ? 1 : 0;
      with_referrers += sender.refers ? 1 : 0;
    }
    // Most senders of a small site may be machines.
    const auto is_usual = [&](std::size_t count) { return count * 20 >= senders_.all.size(); };
    return {named * 10 >= senders_.all.size() * 9, is_usual(with_referrers), is_usual(with_assets)};
  }

  /// Marks single requests, so that those of people at the same address stay theirs.
  void mark_beats(const Sender& sender, Documents all) {
    constexpr std::size_t fewest_requests = 10;
    constexpr std::size_t fewest_pages_of_a_crawl = 30;
    if (all.size() <= fewest_requests) return;
    LargeVector<Document> own(trace_.memory());
    own.reserve(all.size());
    std::ranges::copy_if(all, std::back_inserter(own), [&](const Document& document) {
      // The script of a page that somebody has open may ask on a beat too.
      return document.role == Role::page ? document.begins_page() : !document.referred || sender.assets == 0;
    });
    if (sender.assets == 0 && own.size() >= fewest_pages_of_a_crawl) mark_beat(own, false);
    sort_large(own, &Document::url);
    for (auto first = own.begin(); first != own.end();) {
      const auto end =
          std::find_if(first, own.end(), [&](const Document& next) { return next.url != first->url; });
      if (end - first > static_cast<std::ptrdiff_t>(fewest_requests))
        mark_beat({first, end}, sender.assets == 0);
      first = end;
    }
    for (const auto& document : all) {
      if (document.page != no_page && on_beat_[document.page]) on_beat_[document.index] = true;
    }
  }

  /// What a page on a beat brings with it, at once or later, is a machine's too and no sign of a browser.
  void mark_assets_of_beats() {
    std::vector<bool> is_on_beat(senders_.all.size());
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const auto& part = parts_[i];
      if (part.role == Role::page) is_on_beat[senders_.of_request[i]] = on_beat_[i];
      if (!is_asset(part.kind) || is_lone_image(trace_.requests[i], part)) continue;
      if (part.page == no_page ? !is_on_beat[senders_.of_request[i]] : !on_beat_[part.container]) continue;
      on_beat_[i] = true;
      if (trace_.requests[i].status < 400) --senders_.all[senders_.of_request[i]].assets;
    }
  }

  /// Without a browser beside it, what is off the beat is only late.
  void mark_beat(Documents documents, bool is_alone) {
    std::vector<TraceTime> times;
    times.reserve(documents.size());
    for (const auto& document : documents) times.push_back(document.time);
    const auto on_beat = on_the_beat(times);
    has_beats_ |= !on_beat.empty();
    for (std::size_t i = 0; i < on_beat.size(); ++i) {
      if (on_beat[i] || (is_alone && !documents[i].referred)) on_beat_[documents[i].index] = true;
    }
  }

  /// Sets `conduct`, whose room is used again.
  void observe(Documents documents, Conduct& conduct) const {
    constexpr Duration sooner_than_typing = 3s;
    conduct = {std::move(conduct.page_times), std::move(conduct.pages)};
    conduct.page_times.clear();
    conduct.pages.clear();
    std::optional<TraceTime> before;
    for (const auto& document : documents) {
      if (on_beat_[document.index]) continue;
      const auto status = document.status;
      const bool refused = status >= 400 && status < 444 && status != 401 && status != 407;
      ++conduct.requests;
      conduct.refused += refused ? 1 : 0;
      conduct.probed |= refused && is_probe(trace_.urls[document.url]);
      if (document.role != Role::page) {
        conduct.read_robots_file |= trace_.urls[document.url].ends_with("/robots.txt");
        continue;
      }
      if (document.begins_page()) conduct.page_times.push_back(document.time);
      if (conduct.pages.size() < many_pages) add_once(conduct.pages, document.url);
      conduct.referred += document.referred ? 1 : 0;
      conduct.revalidated += status == 304 ? 1 : 0;
      if (document.is_post) {
        conduct.hasty_posts +=
            !document.referred || (before && document.time - *before <= sooner_than_typing) ? 1 : 0;
      }
      before = document.time;
    }
  }

  /// Where most who post a form are machines, so are the others who post it without loading an asset.
  void mark_visitors_of_spammed_forms() {
    constexpr std::size_t fewest_spammers = 5;
    struct Posters {
      std::size_t machines = 0;
      std::size_t others = 0;
    };
    absl::flat_hash_map<UrlId, Posters> forms;
    for (std::uint32_t id = 0; id < senders_.all.size(); ++id) {
      const auto& sender = senders_.all[id];
      if (!sender.posts) continue;
      std::vector<UrlId> posted;
      for (const auto& document : senders_.documents[id]) {
        if (document.is_post && document.status < 400) add_once(posted, document.url);
        if (posted.size() > fewest_spammers) break;
      }
      for (const auto url : posted)
        ++(sender.sign == MachineSign::none ? forms[url].others : forms[url].machines);
    }
    absl::erase_if(forms, [&](const auto& form) {
      return form.second.machines < std::max(fewest_spammers, form.second.others);
    });
    if (forms.empty()) return;
    for (std::uint32_t id = 0; id < senders_.all.size(); ++id) {
      auto& sender = senders_.all[id];
      const bool posted = std::ranges::any_of(senders_.documents[id], [&](const Document& document) {
        return document.is_post && forms.contains(document.url);
      });
      if (sender.sign == MachineSign::none && sender.assets == 0 && posted)
        sender.sign = MachineSign::form_spam;
    }
  }

  /// A crawler that takes another browser's name for each page looks like many people with one page each.
  void mark_changing_names(const Customs& customs) {
    constexpr std::size_t fewest_changes_a_minute = 10;
    if (trace_.agents.size() + 1 < fewest_changes_a_minute) return;
    struct Address {
      std::vector<std::uint32_t> bare_senders;
      std::size_t pages = 0;
      std::size_t assets = 0;
    };
    absl::flat_hash_map<std::string_view, Address> addresses;
    std::vector<std::uint32_t> senders_of_agent(trace_.agents.size() + 1);
    for (std::uint32_t id = 0; id < senders_.all.size(); ++id) {
      const auto& sender = senders_.all[id];
      ++senders_of_agent[sender.agent];
      if (sender.sign != MachineSign::none) continue;
      auto& address = addresses[without_browser(trace_.clients[sender.client])];
      address.pages += senders_.documents[id].size();
      address.assets += sender.assets;
      if (sender.assets == 0) address.bare_senders.push_back(id);
    }
    for (auto& [name, address] : addresses) {
      // An office has many browsers too, but they load assets, or have names that others have.
      if (!customs.serves_assets || address.assets * 10 >= address.pages)
        std::erase_if(address.bare_senders,
                      [&](auto id) { return senders_of_agent[senders_.all[id].agent] > 1; });
      if (address.bare_senders.size() < fewest_changes_a_minute) continue;
      struct Sent {
        std::uint32_t index, sender;
        TraceTime time;
      };
      LargeVector<Sent> all(trace_.memory());
      for (const auto id : address.bare_senders) {
        for (const auto& document : senders_.documents[id])
          all.push_back({document.index, id, document.time});
      }
      sort_large(all, &Sent::index);
      std::vector<TraceTime> changes;
      for (std::size_t i = 1; i < all.size(); ++i) {
        if (all[i].sender != all[i - 1].sender) changes.push_back(all[i].time);
      }
      if (changes.size() * 2 < all.size() || !has_burst(changes, fewest_changes_a_minute, 1min)) continue;
      for (const auto id : address.bare_senders) senders_.all[id].sign = MachineSign::changing_name;
    }
  }

  Trace& trace_;
  const Parts& parts_;
  Senders senders_;
  /// By request.
  std::vector<bool> on_beat_;
  bool has_beats_ = false;
};

}  // namespace

void mark_machines(Trace& trace, const Parts& parts) { Classifier(trace, parts).mark(); }

}  // namespace prefetchlab::trace
