#include "changes/deploy/instructions.hpp"

#include "base/text.hpp"
#include "base/text_layout.hpp"
#include "changes/deploy/deployment.hpp"

namespace prefetchlab::changes {
namespace {

std::string point(std::string_view text) { return wrapped("   - ", text); }

std::string cautions_for_rules(const Manifest& manifest) {
  return point(
             "A prefetched page can be five minutes old when it is shown, whatever its Cache-Control says. "
             "If "
             "guests have a cart, a language or a currency that every page shows, name the cookie that holds "
             "it with --login-cookie too. Or have the response that changes it send 'Clear-Site-Data: "
             "\"prefetchCache\"', "
             "which Chrome follows from version 138.") +
         point(manifest.login_cookies.empty()
                   ? "Signed-in visitors get these rules too. If your site has any, run advise again with "
                     "--login-cookie NAME."
                   : fmt::format("Visitors with one of these cookies get no rules: {}.",
                                 join(manifest.login_cookies, ", "))) +
         point(
             "WordPress from 6.8 and Cloudflare's Speed Brain already send rules that prefetch a link when "
             "the visitor starts to click it. "
             "The "
             "forecast leaves those out, so you will gain somewhat less. With Speed Brain on, Cloudflare "
             "answers "
             "503 to each prefetch that misses its cache, so these rules then help only with cached pages.") +
         point(
             "Browsers follow the rules only over HTTPS. A prefetch is an ordinary GET with 'Sec-Purpose: "
             "prefetch', so counts of page views that go by the log will rise.");
}

std::string cautions_for_early_hints() {
  return point(
             "Early Hints need HTTP/2, and are sent to no HTTP/1.1 client. nginx cannot send them. It only "
             "adds "
             "Link headers, from which a CDN in front of it can make them.") +
         point(
             "Apache needs version 2.4.58, mod_http2 and mpm_event. Under mpm_prefork, which mod_php needs, "
             "it "
             "never speaks HTTP/2.") +
         point(
             "Caddy sends no 103 for a page that a handle block answers. In version 2.6, encode drops it "
             "too. "
             "The Link headers still come with the page. With a 103, Caddy applies a deferred header block "
             "twice, so keep "
             "lines that begin with + or ? out of such a block.");
}

std::string measuring_steps(const Manifest& manifest) {
  const auto groups =
      manifest.holdout == 0
          ? "Every visitor gets these rules, so there is nobody to compare with. For that, make the files "
            "with "
            "'advise --holdout 50%'."
          : fmt::format(
                "{}0% of the visitors get no rules, so that you can compare them with the others. They are "
                "chosen by the last digit of their IP address. A proxy in front of "
                "the "
                "server has to pass that address on in X-Forwarded-For, and the log has to show it.",
                manifest.holdout);
  return wrapped("", groups) + fmt::format(R"(
1. Add the beacon, a small script that writes each page's load time into your own access log.

   nginx    After nginx-server.conf:          include {0}/nginx-beacon.conf;
            If your site already uses sub_filter, first read the note in that file.
   Apache   After apache.conf:                Include {0}/apache-beacon.conf
            It needs the modules filter and substitute. If your site already uses Substitute, first
            read the note in that file.
   Caddy    After caddy.conf:                 import {0}/caddy-beacon.conf

2. Run verify again. If it finds no tag in your pages, as always with Caddy or with an application that
   compresses its own pages, put this in the head of the site's template:

   {1}

   A strict Content-Security-Policy blocks the tag. It needs 'self' in script-src and in connect-src. Under a
   policy with nonces, put the tag in the template and give it the nonce.

3. After some days, compare the two groups of visitors:

   prefetchlab measure access.log
)",
                                           manifest.install_dir, beacon_tag);
}

}  // namespace

std::string site_instructions(const Manifest& manifest) {
  return fmt::format(
      R"(Install

1. Check that this suits your site.

{1}{2}{3}
2. Before you change anything, record the headers that your site sends today. In this folder, run:

   prefetchlab verify https://YOUR-SITE/ --deployed . --before

3. Copy this folder to {0}, where the server can read it.

4. Add the lines for your server, test its configuration, and reload it.

   nginx    At the end of the http block:     include {0}/nginx-http.conf;
            At the top of the server block:   include {0}/nginx-server.conf;

            These two lines cannot cancel a header of yours. But a block with add_header lines of its
            own inherits none, and so sends no rules. 'nginx -T | grep -n add_header' finds such lines.
            If the server block has some, or a location that serves pages, add this after them:

                                              include {0}/nginx-headers.conf;

            Never add it to a block without such lines. There it would cancel the headers that the
            block inherits, such as Strict-Transport-Security and Content-Security-Policy.

   Apache   At the top of the VirtualHost:    Include {0}/apache.conf
            It needs the modules alias, headers, mime and setenvif.

   Caddy    At the top of the site's block:   import {0}/caddy.conf

5. If a cache or a CDN keeps your pages, purge it. Then check the site, in the same folder as before:

   prefetchlab verify https://YOUR-SITE/ --deployed .

   It names each header that was lost and anything else that is wrong, and says how to mend it.

The rules name today's URLs. Run advise again when the site has changed.

Measure (optional)

{4}
Undo

Remove the lines that you added, reload the server, and delete the folder. Visitors' browsers keep nothing that lasts.
)",
      manifest.install_dir,
      point(!manifest.rule_of_all.empty()
                ? fmt::format("The one file in public/rules/ lets browsers fetch the site's links ahead, "
                              "also those of new pages. It leaves out queries, "
                              "files, rel=nofollow, the class no-prefetch, words like logout, and what {} "
                              "lists. If merely opening any other link "
                              "changes something, mark it in one of those ways, or run advise again with "
                              "--unsafe PATTERN.",
                              left_out_file)
                : fmt::format(
                      "{} lists each URL that browsers will fetch ahead, and {} those that were left out as "
                      "unsafe. If merely opening a listed URL changes something, run advise again with "
                      "--unsafe PATTERN.",
                      manifest_file, left_out_file)),
      manifest.hints_early ? cautions_for_early_hints() : cautions_for_rules(manifest),
      point("A cache in front of the server, such as a CDN, gives one visitor's headers to others. Have it "
            "pass the requests of signed-in visitors on to the server, or they will get rules too."),
      measuring_steps(manifest));
}

}  // namespace prefetchlab::changes
