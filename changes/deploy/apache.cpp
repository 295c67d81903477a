#include "browser/rule_texts.hpp"
#include "changes/deploy/snippets.hpp"
#include "changes/deploy/step_lines.hpp"

namespace prefetchlab::changes {
namespace {

/// Sets the variable prefetchlab_rule, or for Early Hints sends them.
std::string apache_page_lines(const SnippetPlan& plan) {
  // Only the request line stays as it came when the request is rewritten.
  std::string text = R"(
# The rule of the page that is asked for, whatever tracking parameters its URL has.
SetEnvIfExpr "%{THE_REQUEST} =~ m#^\S+\s(?:https?://[^/]+)?(\S+)#" prefetchlab_uri0=$1
)";
  for (int pass = 1; pass <= SnippetPlan::tracking_passes; ++pass)
    text += fmt::format("SetEnvIf prefetchlab_uri{} \"{}\" prefetchlab_uri{}=$1$2$3\n", pass - 1,
                        plan.without_tracking, pass);
  if (plan.hints_early) text += "H2EarlyHints on\n";
  for (const auto& page : plan.pages) {
    const auto asks = fmt::format(
        R"(reqenv('prefetchlab_uri{}') =~ m#^{}$# && %{{HTTP_HOST}} =~ m#^{}(?::\d+)?$#i && -z reqenv('prefetchlab_none'))",
        SnippetPlan::tracking_passes, page.target, page.host);
    text += plan.hints_early ? fmt::format("<If \"{}\">\n  H2EarlyHint Link \"{}\"\n</If>\n", asks, page.rule)
                             : fmt::format("SetEnvIfExpr \"{}\" prefetchlab_rule={}\n", asks, page.rule);
  }
  if (plan.hints_early) return text;
  return text + fmt::format("Header add {} \"\\\"{}\\\"\" env=prefetchlab_rule\n", browser::rules_header,
                            rule_path("%{prefetchlab_rule}e"));
}

std::string apache_site(const SnippetPlan& plan) {
  // Read in the usual way, a header would be added to the Vary of every answer.
  return fmt::format(
      R"(# For the top of the site's VirtualHost. Written by prefetchlab; see INSTALL.txt.

# Who gets rules. Behind a proxy, the visitor's address is the first in X-Forwarded-For.
SetEnvIfExpr "req_novary('X-Forwarded-For') . ',' . %{{REMOTE_ADDR}} =~ m#{first_address}#" prefetchlab_address=$1
SetEnvIfExpr "true" prefetchlab_group=rules
SetEnvIfExpr "reqenv('prefetchlab_address') =~ m#{held_out}#" prefetchlab_group=holdout prefetchlab_none
SetEnvIfExpr "req_novary('Cookie') =~ m#{signed_in}#" prefetchlab_none
{pages}
# The site's own ProxyPass, rewrites and handlers leave these files alone.
SetEnvIf Request_URI "^{path}" no-proxy
<IfModule rewrite_module>
  RewriteRule "^{path}" - [L]
</IfModule>
Alias {path} {folder}
<Directory {folder}>
  Require all granted
  AddType {type} .json
  AddType text/javascript .js
</Directory>
<If "%{{REQUEST_URI}} =~ m#^{path}#">
  SetHandler None
  <IfModule expires_module>
    ExpiresActive Off
  </IfModule>
  Header always unset Cache-Control
  Header set Cache-Control max-age=86400
</If>
<If "%{{REQUEST_URI}} == '{path}{beacon}'">
  Header set Cache-Control no-store
  Header set {header} "%t{address}"
</If>
)",
      fmt::arg("first_address", plan.first_address), fmt::arg("held_out", plan.held_out),
      fmt::arg("signed_in", plan.signed_in), fmt::arg("pages", apache_page_lines(plan)),
      fmt::arg("path", public_path), fmt::arg("folder", plan.public_folder),
      fmt::arg("type", browser::rules_media_type), fmt::arg("beacon", beacon_file),
      fmt::arg("header", beacon_header),
      fmt::arg("address", plan.holds_out ? " %{prefetchlab_address}e" : ""));
}

std::string apache_beacon() {
  // mod_substitute sees one line at a time, so it cannot know that a line of markup is inside a script's
  // template. There, "<!--<script/" keeps the tag's own end from ending that script, and the empty comment
  // undoes this again: see "script data double escaped state" in the HTML standard. mod_sed could keep state,
  // but it cuts a line at a zero byte and fails a page with a line of over 8 MB.
  auto tag = std::string(beacon_tag) + "<!---->";
  tag.insert(tag.find('>'), fmt::format(" {} ", beacon_guard));
  constexpr std::string_view only_markup =
      R"((?:^|</script>)(?:\s|<(?:title|style)[^<>]*>[^<]*|<!--.*?-->|<(?!script|/head>|!--)[^<>]*>)*+)";
  return fmt::format(
      R"(# For the site's VirtualHost, after apache.conf. Written by prefetchlab; see INSTALL.txt.
Header add Server-Timing "prefetchlab;desc=%{{prefetchlab_group}}e"
Header add Server-Timing "prefetchlab-rule;desc=%{{prefetchlab_rule}}e" env=prefetchlab_rule

# If your pages already pass through mod_substitute, delete these two lines, or its patterns apply twice.
FilterProvider prefetchlab SUBSTITUTE "%{{REQUEST_METHOD}} == 'GET' && %{{REQUEST_STATUS}} == 200 && %{{CONTENT_TYPE}} =~ m#^text/html# && req_novary('Sec-Fetch-Dest') in {{'', 'document'}} && resp('Content-Encoding') . resp('Content-Disposition') == ''"
FilterChain +prefetchlab

# The tag goes before a </head> that follows only markup on its line. Its guard and the empty comment keep it
# from ending a script that has such a line.
Substitute "s~({})(</head>)~$1{}$2~i"
# A longer line would fail its page.
SubstituteMaxLineLength 100m
)",
      only_markup, tag);
}

}  // namespace

Files apache_snippets(const SnippetPlan& plan) {
  return {{apache_file, apache_site(plan)}, {"apache-beacon.conf", apache_beacon()}};
}

}  // namespace prefetchlab::changes
