#include "changes/deploy/manifest.hpp"

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "browser/page_rules.hpp"
#include "changes/deploy/holdout.hpp"
#include "changes/deploy/step_lines.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::changes {
namespace {

constexpr int manifest_format = 1;

Manifest manifest_of(const Json& json) {
  if (const int format = json.at("format"); format > manifest_format)
    throw InputError("it has format {}, and this prefetchlab reads format {}; upgrade", format,
                     manifest_format);
  Manifest manifest{.hints_early = json.at("technique") == browser::name_of(browser::Technique::early_hints),
                    .install_dir = json.at("install_dir"),
                    .login_cookies = json.at("login_cookies"),
                    .holdout = json.at("holdout_percent").get<unsigned>() / 10,
                    .advises_http2 = json.at("advises_http2")};
  if (const auto rule = json.value("rule_of_all", Json()); !rule.is_null()) manifest.rule_of_all = rule;
  for (const auto& page : json.at("pages"))
    manifest.pages.push_back({page.at("host"), page.at("path"), page.at("rule"), page.at("urls")});
  return manifest;
}

/// What stands between `before` and the next `after`; empty if `text` lacks either.
std::string_view text_between(std::string_view text, std::string_view before, std::string_view after) {
  const auto start = text.find(before);
  if (start == std::string_view::npos) return {};
  text.remove_prefix(start + before.size());
  return contains(text, after) ? text.substr(0, text.find(after)) : std::string_view();
}

/// The text that a snippet's pattern was made from, with `*` for a run of any characters.
std::string text_of_pattern(std::string_view pattern) {
  std::string text;
  while (!pattern.empty()) {
    const auto byte = escaped_byte(pattern, "\\x");
    const bool is_run = pattern.starts_with('[') && contains(pattern, "]*");
    text += is_run ? '*' : byte.value_or(pattern[0]);
    pattern.remove_prefix(is_run ? pattern.find("]*") + 2 : byte ? 4 : 1);
  }
  return text;
}

/// Before there was a manifest, the maps of nginx-http.conf held the same facts, one to a line.
Manifest recovered_manifest(const Path& folder) {
  const auto server = read_file(folder / nginx_server_file);
  Manifest manifest{.hints_early = contains(server, "add_header Link"),
                    .install_dir = std::string(text_between(server, "alias ", "/public/;")),
                    .is_recovered = true};
  const auto maps = read_file(folder / nginx_http_file);
  for (const auto line : split(maps, '\n')) {
    if (const auto names = text_between(line, "\\s*(?:", ")=\" member;"); !names.empty()) {
      for (const auto name : split(names, '|')) manifest.login_cookies.push_back(text_of_pattern(name));
    } else if (const auto digits = text_between(line, "~^.*[", "]$\" holdout;"); !digits.empty()) {
      manifest.holdout = digits.find_first_not_of("0123456789");
    } else if (const auto page = text_of_pattern(text_between(line, "\"~^", "$\" \"")); contains(page, "/")) {
      const auto host = page.substr(0, page.find('/'));
      manifest.pages.push_back({host == "*" ? "" : host, page.substr(host.size()),
                                std::string(text_between(line, "$\" \"", "\";"))});
    }
  }
  return manifest;
}

/// Its texts go into requests and into the names of files.
void check_manifest(const Manifest& manifest) {
  bool is_sound = manifest.holdout <= most_held_out &&
                  std::ranges::all_of(manifest.login_cookies, wire::is_visible_ascii);
  for (const auto& page : manifest.pages) {
    is_sound &=
        page.target.starts_with('/') && wire::is_visible_ascii(page.target) && !page.rule.empty() &&
        (manifest.hints_early || page.rule.find_first_not_of("0123456789abcdef-") == std::string::npos);
  }
  if (!is_sound) throw InputError("it has values that advise never writes; run advise again");
}

}  // namespace

std::string Manifest::text() const {
  using enum browser::Technique;
  auto list = Json::array();
  for (const auto& page : pages)
    list.push_back({{"host", page.host}, {"path", page.target}, {"urls", page.urls}, {"rule", page.rule}});
  return json_text({{"format", manifest_format},
                    {"technique", browser::name_of(hints_early           ? early_hints
                                                   : rule_of_all.empty() ? speculation_rules
                                                                         : document_rules)},
                    {"install_dir", install_dir},
                    {"login_cookies", login_cookies},
                    {"holdout_percent", 10 * holdout},
                    {"advises_http2", advises_http2},
                    {"rule_of_all", rule_of_all.empty() ? Json() : Json(rule_of_all)},
                    {"pages", list}});
}

Manifest Manifest::read(const Path& folder) {
  const auto path = folder / manifest_file;
  std::error_code ignored;
  if (!exists(path, ignored) && !exists(folder / nginx_http_file, ignored)) {
    throw InputError(
        "{} holds no rules for a site; name the deploy/ folder of 'advise --technique speculation-rules', or "
        "of early-hints",
        printable(folder.string()));
  }
  const bool is_older = !exists(path, ignored);
  const auto text = is_older ? "" : read_file(path);
  return at_place(printable((is_older ? folder : path).string()), [&] {
    try {
      auto manifest = is_older ? recovered_manifest(folder) : manifest_of(Json::parse(text));
      check_manifest(manifest);
      return manifest;
    } catch (const Json::exception& error) {
      throw InputError("the file is damaged ({}); run advise again", printable(error.what()));
    }
  });
}

}  // namespace prefetchlab::changes
