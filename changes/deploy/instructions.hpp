#pragma once

#include <string>
#include <string_view>

#include "changes/deploy/manifest.hpp"

namespace prefetchlab::changes {

/// The text of a site's INSTALL.txt.
std::string site_instructions(const Manifest& manifest);

/// How to turn on HTTP/2, in whole sentences.
inline constexpr std::string_view how_to_enable_http2 =
    "Turn on HTTP/2 where your site's TLS ends. In nginx that is 'http2 on;', or before 1.25.1 'listen 443 "
    "ssl "
    "http2;'. In Apache it is 'Protocols h2 http/1.1' with mod_http2 and mpm_event. Under mpm_prefork, which "
    "mod_php needs, that line does nothing, so move PHP to php-fpm first.";

}  // namespace prefetchlab::changes
