// The lines that change what caches keep.
#include "changes/deploy/snippets.hpp"
#include "changes/deploy/step_lines.hpp"
#include "site/versioned_urls.hpp"
#include "trace/url.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::changes {

namespace {

/// A pattern for a Cache-Control with a longer lifetime.
std::string longer_than(Duration lifetime) {
  const auto digits = std::to_string(lifetime / 1s);
  auto pattern = fmt::format("max-age=(?:[0-9]{{{}}}", digits.size() + 1);
  for (std::size_t place = 0; place < digits.size(); ++place) {
    if (digits[place] != '9')
      pattern += fmt::format("|{}[{}-9][0-9]{{{}}}", digits.substr(0, place), digits[place] - '0' + 1,
                             digits.size() - place - 1);
  }
  return pattern + ")";
}

}  // namespace

Files lifetime_lines(Duration plain, Duration versioned) {
  const auto fill = [&](std::string_view text) {
    // An answer that is personal, or that may be kept longer or for over a hundred days, is left as it is.
    return fmt::format(
        fmt::runtime(text), fmt::arg("plain", plain / 1s), fmt::arg("versioned", versioned / 1s),
        fmt::arg("asset", "[.](?:css|m?js|png|jpe?g|gif|webp|avif|svg|ico|woff2?|ttf|otf|eot)"),
        fmt::arg("names_version", site::versioned_url_pattern()),
        fmt::arg("untouched", "private|no-store|max-age=[0-9]{8}|" + longer_than(versioned)),
        fmt::arg("longer", longer_than(plain)));
  };
  return {{nginx_http_file, fill(R"conf(# It changes nothing until a server block includes nginx-server.conf.
# An expires line in a server block or a location overrules this one. Remove those that cover your files.
map "" $prefetchlab_lifetimes {{
  default "";
}}
map "$prefetchlab_lifetimes $status $sent_http_set_cookie|$sent_http_cache_control|$sent_http_content_type" $prefetchlab_may_keep {{
  "~{untouched}|text/html" "";
  "~^on (?:200|206|304) [|].*{longer}" versioned;
  "~^on (?:200|206|304) [|]" yes;
}}
map $prefetchlab_may_keep$request_uri $prefetchlab_lifetime {{
  default off;
  "~^(?:yes|versioned)(?=[^?]*{asset}(?:[?]|$)).*{names_version}" {versioned}s;
  "~^yes[^?]*{asset}(?:[?]|$)" {plain}s;
}}
expires $prefetchlab_lifetime;
)conf")},
          {nginx_server_file, "set $prefetchlab_lifetimes on;\n"},
          {apache_file, fill(R"(# It needs the modules headers and setenvif.
SetEnvIfExpr "%{{REQUEST_URI}} =~ m#{asset}$#" prefetchlab_lifetime={plain}
SetEnvIfExpr "%{{REQUEST_URI}} =~ m#{asset}$# && %{{REQUEST_URI}} . '?' . %{{QUERY_STRING}} =~ m#{names_version}#" prefetchlab_lifetime={versioned}
Header set Cache-Control "max-age=%{{prefetchlab_lifetime}}e" "expr=-n reqenv('prefetchlab_lifetime') && %{{REQUEST_STATUS}} in {{'200', '206', '304'}} && -z resp('Set-Cookie') && resp('Cache-Control') !~ m#{untouched}# && (reqenv('prefetchlab_lifetime') != '{plain}' || resp('Cache-Control') !~ m#{longer}#) && %{{CONTENT_TYPE}} !~ m#text/html#"
)")},
          {caddy_file,
           fill(R"(# It covers the files below the site's root, and not those that an application sends.
# It replaces their Cache-Control, so leave it out if yours gives them longer, or makes any of them private.
map {{http.request.orig_uri}} {{prefetchlab_lifetime}} {{
	~{names_version} {versioned}
	default {plain}
}}
@prefetchlab_asset {{
	path_regexp {asset}$
	file
}}
header @prefetchlab_asset Cache-Control max-age={{prefetchlab_lifetime}}
)")}};
}

Files untracked_key_lines() {
  return {
      {nginx_http_file,
       fmt::format(
           R"(# In your proxy_cache_key or fastcgi_cache_key, put $prefetchlab_untracked in the place of $request_uri.
# If you have no proxy_cache_key, add this beside proxy_cache:
#   proxy_cache_key $scheme$proxy_host$prefetchlab_untracked;
{}map $prefetchlab_key{} $prefetchlab_untracked {{
  "~^(.*?)[?&]?$" $1;
}}
)",
           nginx_untracking_maps("$prefetchlab_key"), SnippetPlan::tracking_passes)}};
}

Files page_cache_lines(const std::vector<std::string>& pages, Duration lifetime) {
  // Google's, Meta's, Matomo's, Hotjar's and Microsoft's scripts set these, and no application reads them.
  constexpr auto analytics_cookies =
      "_ga|_ga_[0-9A-Z]+|_gid|_gat[^=;]*|_gcl_[a-z]+|__utm[a-z]|_fbp|_fbc|_pk_[^=;]+|_hj[^=;]+|_clck|_clsk|_"
      "uetsid|_uetvid";
  std::string listed, zones, settings;
  for (const auto& page : pages) {
    const auto as_sent = wire::to_lab_url(page);
    const auto parts = trace::split_url(as_sent);
    listed += fmt::format("  \"~^{}{}$\" 1;\n",
                          parts.host == trace::unnamed_site ? "[^/]*" : pattern_of(parts.host),
                          pattern_of(parts.target));
  }
  for (const auto* module : {"proxy", "fastcgi"}) {
    zones += fmt::format(
        R"({0}_cache_path /var/cache/prefetchlab-{0} keys_zone=prefetchlab_{0}:1m max_size=256m inactive={1}s;
map $prefetchlab_listed$prefetchlab_guest$http_authorization$ssl_client_s_dn $prefetchlab_{0}_cache {{
  default off;
  11 prefetchlab_{0};
}}
)",
        module, lifetime / 1s);
    settings += fmt::format(
        "{0}_cache $prefetchlab_{0}_cache;\n{0}_cache_key $scheme://$http_host$request_uri;\n{0}_cache_valid "
        "200 {1}s;\n",
        module, lifetime / 1s);
  }
  return {
      {nginx_http_file, fmt::format(R"(# It changes nothing until a server block includes nginx-server.conf.
# Only these pages are cached. The log shows each to be slow, and nothing in it shows one to be personal.
map $host$request_uri $prefetchlab_listed {{
  default 0;
{}}}
# A visitor with any other cookie, or with a password, neither gets a cached page nor leaves one.
map $http_cookie $prefetchlab_guest {{
  default 0;
  "" 1;
  "~^(?: *(?:{})=[^;,]*(?:;|$))+$" 1;
}}
{}map $prefetchlab_proxy_cache $prefetchlab_cache_status {{
  default $upstream_cache_status;
  off "";
}}
add_header {} $prefetchlab_cache_status;
)",
                                    listed, analytics_cookies, zones, page_cache_header)},
      {nginx_server_file, R"(# Do not use this if the site has a proxy_cache or a fastcgi_cache already.
# nginx keeps no answer that sets a cookie, or that is marked private, no-cache or no-store. These lines see to it
# that no wider block has told it otherwise. Check that no location has such a line with other values.
proxy_ignore_headers X-Accel-Expires;
fastcgi_ignore_headers X-Accel-Expires;
)" + settings}};
}

}  // namespace prefetchlab::changes
