#include "trace/entry_names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/hash.hpp"
#include "trace/cdn_addresses.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::trace {
namespace {

bool is_control(char c) { return static_cast<unsigned char>(c) < ' '; }

/// The beginning of the URLs of a site, without the path's slash.
std::string origin_of(std::string_view scheme, std::string_view site, const std::string& default_site) {
  auto parts = split_url(site);
  if (!scheme.empty()) parts.scheme = scheme;
  const bool secure = parts.scheme.empty() ? parts.port == "443" : equal_ignoring_case(parts.scheme, "https");
  std::string origin;
  make_absolute(
      "/", is_site(parts.site) ? fmt::format("{}://{}", secure ? "https" : "http", parts.site) : default_site,
      origin);
  origin.pop_back();
  return origin;
}

}  // namespace

EntryNames::EntryNames(const ReadSettings& settings)
    : settings_(settings), origin_(origin_of("", "", settings.default_site)) {}

SkipReason EntryNames::find_url(const LogEntry& entry, Remarks& remarks) {
  const auto target = entry.target;
  if (entry.method == "CONNECT") {
    const auto site = split_url(target.empty() || target[0] == '/' ? entry.site : target).site;
    if (!is_site(site)) return not_a_request;
    url_ = origin_of("https", site, "") + "/";
  } else if (target.starts_with('/')) {
    if (entry.site != site_ || entry.scheme != scheme_) {
      if (std::ranges::any_of(entry.site, is_control)) return "a control character in the host name";
      const auto site = split_url(entry.site).site;
      is_malformed_ = !is_unset(site) && site != "_" && !is_site(site);
      origin_ = origin_of(scheme_ = entry.scheme, site_ = entry.site, settings_.default_site);
    }
    if (is_malformed_) {
      remarks.assume(
          "some host names are malformed, and their requests are taken for those of --default-site");
    }
    url_.assign(origin_).append(target);
  } else if (!written_origin_.empty() && target.starts_with(written_origin_)) {
    url_.assign(plain_origin_).append(target.substr(written_origin_.size()));
  } else if (make_absolute(target, "", url_)) {
    const auto rest = split_url(target).target;
    if (!rest.starts_with('/')) return std::nullopt;
    written_origin_ = target.substr(0, target.size() - rest.size() + 1);
    plain_origin_.assign(url_, 0, url_.size() - rest.size() + 1);
  } else {
    // `OPTIONS *`, and Squid's names for its own errors and reports.
    const bool needs_none =
        target == "*" || target.starts_with("error:") || target.starts_with("cache_object:");
    return needs_none ? not_a_request : "no URL";
  }
  return std::nullopt;
}

std::string_view EntryNames::client_of(const LogEntry& entry, Remarks& remarks) {
  const auto sender = sender_of(entry, remarks);
  if (settings_.client_key != ClientKey::browser || is_unset(entry.agent)) return sender;
  const auto agent = agents_.intern(entry.agent);
  if (agent == agent_marks_.size())
    agent_marks_.push_back(fmt::format("~{:08x}", stable_hash(entry.agent) >> 32));
  return client_.assign(sender).append(agent_marks_[agent]);
}

std::string_view EntryNames::sender_of(const LogEntry& entry, Remarks& remarks) const {
  const auto key = settings_.client_key;
  const auto address = is_unset(entry.client) ? "" : without_port(entry.client);
  const auto user = is_unset(entry.user) ? "" : entry.user;
  const auto forwarded = entry.forwarded_for.empty() ? "" : first_forwarded(entry.forwarded_for);
  if (key == ClientKey::user && !user.empty()) return user;
  if (!forwarded.empty() && forwarded != address && key != ClientKey::address) {
    if (key == ClientKey::forwarded_for || address.empty()) return forwarded;
    if (is_internal_address(address)) {
      remarks.assume(
          "requests from an internal address are taken for those of the client that they are forwarded "
          "for; --client-key address keeps the address");
      return forwarded;
    }
    if (cdn_at(address) != nullptr) {
      remarks.assume(
          "requests from a CDN's edge are taken for those of the client that they are forwarded for; "
          "--client-key address keeps the address");
      return forwarded;
    }
    remarks.assume(
        "some requests came through another proxy, which is taken for their client; --client-key "
        "forwarded-for tells the clients behind it apart");
  } else if (key == ClientKey::user || (key == ClientKey::forwarded_for && forwarded.empty())) {
    remarks.assume("where a line lacks the field of --client-key, its address is taken");
  }
  if (!address.empty()) return address;
  if (!user.empty()) return user;
  remarks.assume(
      "requests that name no client are taken for those of one client, 'unknown'; sessions and "
      "predictions then mix what many people did");
  return "unknown";
}

}  // namespace prefetchlab::trace
