// The lines that change how a server sends what it has.
#include "changes/deploy/embedded_files.hpp"
#include "changes/deploy/step_lines.hpp"
#include "site/files/encoders.hpp"

namespace prefetchlab::changes {

Files http2_lines() {
  return {{apache_file, "# It needs mod_http2 and mpm_event.\nProtocols h2 http/1.1\n"}};
}

Files compression_lines() {
  constexpr auto types =
      "text/css text/javascript application/javascript application/json image/svg+xml text/plain text/xml "
      "application/xml";
  return {
      {nginx_server_file, fmt::format(R"(# Remove any gzip lines that this server block has already.
gzip on;
gzip_vary on;
gzip_proxied any;
gzip_comp_level {};
gzip_types {};
)",
                                      site::gzip_level, types)},
      {apache_file,
       fmt::format("# It needs the modules deflate and filter.\nAddOutputFilterByType DEFLATE text/html {}\n",
                   types)},
      {caddy_file, "encode gzip\n"}};
}

Files webp_lines(std::uint64_t largest_image) {
  std::string script(make_webp_script);
  const auto fill = [&](std::string_view word, std::uint64_t value) {
    script.replace(script.find(word), word.size(), std::to_string(value));
  };
  fill("LARGEST_IMAGE", largest_image);
  fill("WEBP_QUALITY", site::webp_quality);
  return {{make_webp_file, script},
          {nginx_http_file, R"(# It changes nothing until a server block includes nginx-server.conf.
map "" $prefetchlab_images {
  default "";
}
map $uri $prefetchlab_is_photo {
  "~*[.](?:jpe?g|png)$" 1;
}
map $prefetchlab_is_photo:$http_accept $prefetchlab_webp {
  default .prefetchlab-none;
  "~^1:.*image/webp" .webp;
}
# A block with add_header lines of its own inherits none. If one of those serves images, repeat the last line there.
map $prefetchlab_images$prefetchlab_is_photo $prefetchlab_vary {
  on1 Accept;
}
add_header Vary $prefetchlab_vary;
)"},
          {nginx_server_file,
           R"(# A browser that takes WebP gets NAME.webp where that exists, below the server block's own root.
set $prefetchlab_images on;
if (-f $document_root$uri$prefetchlab_webp) {
  rewrite ^(.*)$ $1.webp;
}
)"},
          {apache_file, R"(# It needs the modules headers, mime and rewrite.
# A browser that takes WebP gets NAME.webp where that exists. Add webp to any FilesMatch for .jpg or .png.
AddType image/webp .webp
RewriteEngine On
RewriteCond %{HTTP_ACCEPT} image/webp
RewriteCond %{DOCUMENT_ROOT}%{REQUEST_URI}.webp -f
RewriteRule "(?i)^(.+[.](?:jpe?g|png))$" $1.webp [PT]
Header merge Vary Accept "expr=%{THE_REQUEST} =~ m#[.](?:jpe?g|png)[ ?]#i"
)"},
          {caddy_file, R"(# A browser that takes WebP gets NAME.webp where that exists.
@prefetchlab_photo path *.jpg *.jpeg *.png
header @prefetchlab_photo +Vary Accept
@prefetchlab_webp {
	header Accept *image/webp*
	path *.jpg *.jpeg *.png
	file {path}.webp
}
rewrite @prefetchlab_webp {path}.webp
)"}};
}

}  // namespace prefetchlab::changes
