#pragma once

#include "changes/deploy/deployment.hpp"

namespace prefetchlab::changes {

// The lines with which servers carry out the steps of a plan. Each file has one of these names, and begins
// with what its reader has to know. None of them cancels a header that the site inherits.
inline constexpr auto nginx_http_file = "nginx-http.conf", nginx_server_file = "nginx-server.conf";
inline constexpr auto apache_file = "apache.conf", caddy_file = "caddy.conf";
inline constexpr auto make_webp_file = "make-webp.sh";

/// Says what the page cache did, for `verify`.
inline constexpr std::string_view page_cache_header = "Prefetchlab-Cache";

Files http2_lines();
Files compression_lines();
Files webp_lines(std::uint64_t largest_image);
Files lifetime_lines(Duration plain, Duration versioned);
Files untracked_key_lines();
/// `pages` are URLs as a trace has them.
Files page_cache_lines(const std::vector<std::string>& pages, Duration lifetime);

}  // namespace prefetchlab::changes
