#include "browser/rule_texts.hpp"
#include "changes/deploy/snippets.hpp"
#include "changes/deploy/step_lines.hpp"

namespace prefetchlab::changes {
namespace {

std::string caddy_page_maps(const SnippetPlan& plan) {
  std::string text = "# The rule of the page that is asked for, whatever tracking parameters its URL has.\n";
  std::string uri = "{http.request.orig_uri}";
  for (int pass = 1; pass <= SnippetPlan::tracking_passes; ++pass) {
    const auto before = std::exchange(uri, fmt::format("{{prefetchlab_uri{}}}", pass));
    text +=
        fmt::format("map {} {} {{\n\t~{} \"${{1}}${{2}}${{3}}\"\n}}\n", before, uri, plan.without_tracking);
  }
  text += fmt::format("map {{http.request.host}}{} {{prefetchlab_rule}} {{\n", uri);
  for (const auto& page : plan.pages)
    text += fmt::format("\t~^{}{}$ \"{}\"\n", page.host, page.target, page.rule);
  return text + "\tdefault none\n}\n";
}

std::string caddy_header_lines(const SnippetPlan& plan) {
  if (!plan.hints_early)
    return fmt::format("header @prefetchlab +{} `\"{}\"`\n", browser::rules_header,
                       rule_path("{prefetchlab_rule}"));
  return R"(header @prefetchlab +Link {prefetchlab_rule}
# Some HTTP/1.1 clients take a 103 for the answer.
@prefetchlab_multiplexed protocol http/2+
route @prefetchlab {
	respond @prefetchlab_multiplexed 103
}
)";
}

}  // namespace

Files caddy_snippets(const SnippetPlan& plan) {
  const auto text = fmt::format(
      R"(# For the top of the site's block. Written by prefetchlab; see INSTALL.txt.

{pages}
# Who gets it. Behind a proxy, the visitor's address is the first in X-Forwarded-For.
map {{http.request.header.X-Forwarded-For}},{{http.request.remote.host}} {{prefetchlab_address}} {{
	~{first_address} "${{1}}"
}}
map {{prefetchlab_address}} {{prefetchlab_group}} {{
	~{held_out} holdout
	default rules
}}
@prefetchlab {{
	vars {{prefetchlab_group}} rules
	not vars {{prefetchlab_rule}} none
	not header_regexp Cookie {signed_in}
}}
{headers}
# The site's try_files and rewrites run first, so these files go by the path that was asked for.
map {{http.request.orig_uri.path}} {{prefetchlab_file}} {{
	~^{path}((?:rules/)?[0-9a-z-]+[.]js(?:on)?)$ "${{1}}"
	default none
}}
@prefetchlab_file not vars {{prefetchlab_file}} none
handle @prefetchlab_file {{
	route {{
		rewrite * /{{prefetchlab_file}}
		root * {folder}
		header /rules/* Content-Type {type}
		header Cache-Control max-age=86400
		header /{beacon} Cache-Control no-store
		header /{beacon} {header} "{{http.request.uuid}}{address}"
		file_server
	}}
}}
)",
      fmt::arg("pages", caddy_page_maps(plan)), fmt::arg("first_address", plan.first_address),
      fmt::arg("held_out", plan.held_out), fmt::arg("signed_in", plan.signed_in),
      fmt::arg("headers", caddy_header_lines(plan)), fmt::arg("path", public_path),
      fmt::arg("folder", plan.public_folder), fmt::arg("type", browser::rules_media_type),
      fmt::arg("beacon", beacon_file), fmt::arg("header", beacon_header),
      fmt::arg("address", plan.holds_out ? " {prefetchlab_address}" : ""));
  auto beacon = fmt::format(
      "# For the site's block, after caddy.conf. Written by prefetchlab; see INSTALL.txt.\n"
      "# Caddy cannot add the beacon's tag. Put this in the head of the site's template:\n"
      "#   {}\n"
      "header +Server-Timing \"prefetchlab;desc={{prefetchlab_group}}\"\n",
      beacon_tag);
  if (!plan.hints_early)
    beacon += "header @prefetchlab +Server-Timing \"prefetchlab-rule;desc={prefetchlab_rule}\"\n";
  return {{caddy_file, text}, {"caddy-beacon.conf", beacon}};
}

}  // namespace prefetchlab::changes
