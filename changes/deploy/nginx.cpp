#include "browser/rule_texts.hpp"
#include "changes/deploy/snippets.hpp"
#include "changes/deploy/step_lines.hpp"

namespace prefetchlab::changes {
namespace {

// A block with an add_header or a sub_filter of its own inherits none from the blocks around it. Only the
// http block has nothing around it, so those lines stand there, and a server block merely switches them on.

std::string nginx_header_lines(const SnippetPlan& plan) {
  return fmt::format("add_header {} $prefetchlab_header;\nadd_header Server-Timing $prefetchlab_timing;\n",
                     plan.hints_early ? "Link" : browser::rules_header);
}

std::string nginx_page_maps(const SnippetPlan& plan) {
  std::string text = "# The rule of the page that is asked for, whatever tracking parameters its URL has.\n";
  text += nginx_untracking_maps("$prefetchlab_uri");
  const auto uri = fmt::format("$prefetchlab_uri{}", SnippetPlan::tracking_passes);
  // Patterns, because a map ignores the case of plain keys, and needs settings of its own for long ones.
  text += fmt::format("map $host{} $prefetchlab_page {{\n  default \"\";\n", uri);
  for (const auto& page : plan.pages)
    text += fmt::format("  \"~^{}{}$\" \"{}\";\n", page.host, page.target, page.rule);
  return text + "}\n";
}

std::string nginx_http(const SnippetPlan& plan) {
  return fmt::format(
      R"(# For the end of nginx's http block. Written by prefetchlab; see INSTALL.txt.
# It changes nothing until a server block includes nginx-server.conf.

map "" $prefetchlab_site {{
  default "";
}}
map "" $prefetchlab_beacon {{
  default "";
}}
map $uri $prefetchlab_own {{
  volatile;
  "~^{public_path}" 1;
}}

{page_maps}
# Who gets it. Behind a proxy, the visitor's address is the first in X-Forwarded-For.
map $http_cookie $prefetchlab_user {{
  default guest;
  "~{signed_in}" member;
}}
map $http_x_forwarded_for,$remote_addr $prefetchlab_address {{
  "~{first_address}" $1;
}}
map $prefetchlab_address $prefetchlab_group {{
  default rules;
  "~{held_out}" holdout;
}}
map $prefetchlab_group:$prefetchlab_user $prefetchlab_rule {{
  default "";
  rules:guest $prefetchlab_page;
}}

# The headers. nginx sends none whose value is empty.
map $prefetchlab_rule $prefetchlab_value {{
  default {value};
  "" "";
}}
map $prefetchlab_site $prefetchlab_header {{
  on $prefetchlab_value;
}}
map $prefetchlab_beacon $prefetchlab_timing {{
  on 'prefetchlab;desc=$prefetchlab_group{rule_timing}';
}}
{header_lines}
# The beacon's tag, where nginx-beacon.conf asks for it. It goes before a page's first script or before the
# end of its head, whichever comes first, and so never into a script.
map "$request_method $status $http_sec_fetch_dest|$sent_http_content_encoding$sent_http_content_disposition|$sent_http_content_type" $prefetchlab_is_page {{
  volatile;
  "~^GET 200 (?:document)?[|][|]text/html" 1;
}}
map $prefetchlab_beacon $prefetchlab_tags {{
  volatile;
  on $prefetchlab_is_page;
}}
map $prefetchlab_tags $prefetchlab_script {{
  volatile;
  1 "<script";
}}
map $prefetchlab_tags $prefetchlab_head {{
  volatile;
  1 "</head>";
}}
# The capture marks the page as tagged, so the second of the two places gets nothing.
map x$prefetchlab_tagged $prefetchlab_tag {{
  volatile;
  "~^(?<prefetchlab_tagged>x)$" "{tag}";
}}
# If your nginx was built without ngx_http_sub_module, delete these two lines.
sub_filter $prefetchlab_script "$prefetchlab_tag<script";
sub_filter $prefetchlab_head "$prefetchlab_tag</head>";
)",
      fmt::arg("public_path", public_path), fmt::arg("page_maps", nginx_page_maps(plan)),
      fmt::arg("signed_in", plan.signed_in), fmt::arg("first_address", plan.first_address),
      fmt::arg("held_out", plan.held_out),
      fmt::arg("value",
               plan.hints_early ? "$prefetchlab_rule" : "'\"" + rule_path("$prefetchlab_rule") + "\"'"),
      fmt::arg("rule_timing", plan.hints_early ? "" : ", prefetchlab-rule;desc=\"$prefetchlab_rule\""),
      fmt::arg("header_lines", nginx_header_lines(plan)), fmt::arg("tag", beacon_tag));
}

std::string nginx_server(const SnippetPlan& plan) {
  return fmt::format(
      R"(# For the top of the site's server block. Written by prefetchlab; see INSTALL.txt.
# It has no add_header line for your pages, so they keep every header that they inherit.
# If this server block, or a location that serves pages, has add_header lines of its own, add after them:
#   include {0}/nginx-headers.conf;

set $prefetchlab_site on;

# The server block's own rewrites leave these files alone.
if ($prefetchlab_own) {{
  break;
}}
location ^~ {1} {{
  alias {2};
  types {{
    {3} json;
    text/javascript js;
  }}
  expires 1d;
}}
location = {1}{4} {{
  alias {2}{4};
  expires off;
  add_header Cache-Control no-store;
  add_header {5} "$request_id{6}";
}}
)",
      plan.folder, public_path, plan.public_folder, browser::rules_media_type, beacon_file, beacon_header,
      plan.holds_out ? " $prefetchlab_address" : "");
}

}  // namespace

std::string nginx_untracking_maps(std::string_view variable) {
  std::string text, uri = "$request_uri";
  for (int pass = 1; pass <= SnippetPlan::tracking_passes; ++pass) {
    const auto before = std::exchange(uri, fmt::format("{}{}", variable, pass));
    text += fmt::format("map {} {} {{\n  \"~{}\" $1$2$3;\n}}\n", before, uri, without_tracking_pattern());
  }
  return text;
}

Files nginx_snippets(const SnippetPlan& plan) {
  return {
      {nginx_http_file, nginx_http(plan)},
      {nginx_server_file, nginx_server(plan)},
      {"nginx-headers.conf",
       "# Written by prefetchlab; see INSTALL.txt.\n"
       "# Include this ONLY in a block that already has add_header lines of its own, after them.\n"
       "# In any other block it would cancel the headers that the block inherits, such as HSTS and CSP.\n" +
           nginx_header_lines(plan)},
      {"nginx-beacon.conf",
       "# For the site's server block, after nginx-server.conf. Written by prefetchlab; see INSTALL.txt.\n"
       "set $prefetchlab_beacon on;\n\n"
       "# This keeps the ETag and Last-Modified of a page that gets the tag. Delete it if your site has\n"
       "# sub_filter lines of its own, or browsers would keep the pages that those have changed.\n"
       "sub_filter_last_modified on;\n"}};
}

}  // namespace prefetchlab::changes
