#include "shadowfs/tree/nginx_config.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "shadowfs/tree/names.hpp"
#include "trace/content.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::shadowfs {
namespace {

std::string type_directives() {
  std::string lines;
  for (const auto extension : split("html htm css js json xml txt pdf gif jpg jpeg png webp svg ico", ' ')) {
    lines += fmt::format("    {} {};\n",
                         trace::guess_content_type(fmt::format("http://site/a.{}", extension)), extension);
  }
  return lines;
}

/// What both uses share, around the `rest` of the http block.
std::string whole_config(std::string_view scratch, int connections, std::string_view rest) {
  return fmt::format(R"(pid {0}/nginx.pid;
error_log stderr;

events {{
  worker_connections {1};
}}

http {{
  client_body_temp_path {0}/temp;
  fastcgi_temp_path {0}/temp;
  proxy_temp_path {0}/temp;
  scgi_temp_path {0}/temp;
  uwsgi_temp_path {0}/temp;

  root .;
  sendfile on;
  tcp_nopush on;
  keepalive_requests 1000000000;
  keepalive_timeout 1d;
  if_modified_since before;
  default_type application/octet-stream;
  types {{
{2}  }}

  # A target that cannot be a path as it stands is found by a hash of it.
{3}
  map $http_host $site_port {{
    "~:80$" "";
    "~(:[0-9]+)$" $1;
    default "";
  }}

{4}}}
)",
                     scratch, connections, type_directives(), tree_name_directives(), rest);
}

}  // namespace

std::string nginx_alone_config(const Endpoint& endpoint, std::chrono::seconds max_age) {
  const auto rest = fmt::format(R"(  map $uri $lifetime {{
    "~#no-store$" no-store;
    default max-age={1};
  }}

  server {{
    listen {0};
    server_name unnamed.invalid;
    access_log off;
    set $site sites/$host$site_port;
    if (!-d $document_root/$site) {{
      set $site sites/$host:443;
    }}
    if (!-d $document_root/$site) {{
      set $site default-site;
    }}
    location / {{
      add_header Cache-Control $lifetime;
      try_files /$site$tree_name "/$site$tree_name#" "/$site$tree_name#no-store" =404;
    }}
  }}
)",
                                endpoint.text(), max_age.count());
  return "# From this folder, run: nginx -p \"$PWD\" -c nginx.conf -g 'daemon off;'\n\n"
         "# Started by root, a worker process would become a user who may be unable to read this folder.\n"
         "master_process off;\n" +
         whole_config(".", 1000, rest);
}

std::string nginx_lab_config(const Endpoint& endpoint, std::chrono::seconds max_age, const Endpoint& fallback,
                             std::string_view scratch) {
  const auto rest = fmt::format(R"conf(  map {0} $id {{
    "~^[0-9]+$" {0};
    default 0;
  }}
  map {1} $version {{
    "~version=([0-9]+)" $1;
    default "";
  }}
  # A 304 for a client's own copy, and not a cache's, must not be shared.
  map "$status $http_if_none_match|{1}" $lifetime {{
    "~^304 [|]" private;
    "~status=" no-store;
    "~max-age=([0-9]+)" max-age=$1;
    default max-age={2};
  }}
  # Any file of the right size answers a one-off GET with status 200.
  map "$request_method {1}" $file {{
    "~^GET status=200,bytes=([0-9]+)" /files/$1;
    "~^GET (?!.*(status|bytes|guess)=)" /sites/$host$site_port$tree_name;
    default /none;
  }}
  log_format began "began $connection $id";
  log_format ended "ended $connection $id $request_method $sent_http_content_length $upstream_addr";

  upstream fallback {{
    server {3} max_fails=0;
    keepalive 64;
  }}

  server {{
    listen {4} backlog=4096;
    access_log /dev/stdout ended;
    # nginx logs a request at its end, so a subrequest is made only to be logged before the answer begins.
    location = began {{
      log_subrequest on;
      access_log /dev/stdout began;
      return 204;
    }}
    location / {{
      auth_request began;
      add_header Cache-Control "$lifetime, {5}";
      try_files $file "$file#" "$file#$version" @fallback;
    }}
    location @fallback {{
      proxy_pass http://fallback;
      proxy_http_version 1.1;
      proxy_set_header Host $http_host;
      proxy_set_header Connection "";
      proxy_buffering off;
      proxy_buffer_size 64k;
      proxy_buffers 4 64k;
      proxy_redirect off;
    }}
  }}
)conf",
                                wire::nginx_variable(wire::id_header),
                                wire::nginx_variable(wire::reply_header), max_age.count(), fallback.text(),
                                endpoint.text(), wire::stamp_directives("$id", wire::Bodies::shared));
  return "daemon off;\n" + whole_config(scratch, 16000, rest);
}

}  // namespace prefetchlab::shadowfs
