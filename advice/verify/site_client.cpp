#include "advice/verify/site_client.hpp"

#include <array>

#include "base/error.hpp"
#include "base/text.hpp"
#include "site/hazards.hpp"
#include "trace/content.hpp"
#include "trace/pages.hpp"
#include "trace/url.hpp"
#include "wire/curl_list.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::advice {
namespace {

constexpr long longest_get_seconds = 30;
constexpr std::size_t longest_body = 8 << 20;

std::size_t take_header_line(char* data, std::size_t, std::size_t size, void* context) {
  auto& answer = *static_cast<Answer*>(context);
  auto line = trim({data, size});
  if (line.starts_with("HTTP/")) {
    if (answer.status == 103) answer.early_hints = answer.headers;
    answer.headers.clear();
    take_until(line, ' ');
    answer.status = to_number<long>(take_until(line, ' ')).value_or(0);
  } else if (contains(line, ":")) {
    const auto name = lower_case(take_until(line, ':'));
    answer.headers[name].emplace_back(trim(line));
  }
  return size;
}

std::size_t take_body_part(char* data, std::size_t, std::size_t size, void* context) {
  auto& body = static_cast<Answer*>(context)->body;
  body.append(data, size);
  return body.size() > longest_body ? 0 : size;
}

/// The absolute form of a Location; empty if it is no URL.
std::string resolve_location(const std::string& base, const std::string& location) {
  const std::unique_ptr<CURLU, void (*)(CURLU*)> url(curl_url(), &curl_url_cleanup);
  char* text = nullptr;
  if (curl_url_set(url.get(), CURLUPART_URL, base.c_str(), 0) != CURLUE_OK ||
      curl_url_set(url.get(), CURLUPART_URL, location.c_str(), 0) != CURLUE_OK ||
      curl_url_get(url.get(), CURLUPART_URL, &text, CURLU_NO_DEFAULT_PORT) != CURLUE_OK)
    return "";
  const std::unique_ptr<void, void (*)(void*)> owner(text, &curl_free);
  return text;
}

}  // namespace

std::string Answer::header(std::string_view name) const {
  const auto found = headers.find(lower_case(name));
  return found == headers.end() ? "" : join(found->second, ", ");
}

std::string Answer::media_type() const { return trace::media_type(header("content-type")); }

SiteClient::SiteClient(std::string_view url, Settings settings) : settings_(std::move(settings)) {
  turn_to(url);
}

void SiteClient::turn_to(std::string_view url) {
  std::string absolute;
  const bool is_url =
      !url.starts_with('/') && trace::make_absolute(url.substr(0, url.find('#')), "", absolute);
  const auto parts = trace::split_url(absolute);
  if (!is_url || (parts.scheme != "http" && parts.scheme != "https") || !wire::is_visible_ascii(absolute) ||
      parts.site.find_first_of("@\\") != std::string::npos) {
    throw InputError(
        "{} is not a site's URL; write it like https://www.example.com/, in ASCII and without a login",
        in_quotes(url));
  }
  origin_ = fmt::format("{}://{}", parts.scheme, parts.site);
  named_target_ = parts.target;
}

std::string_view SiteClient::host() const { return trace::split_url(origin_).host; }

Answer SiteClient::get(const std::string& target, const Extras& extras) const {
  const std::unique_ptr<CURL, void (*)(CURL*)> easy(curl_easy_init(), &curl_easy_cleanup);
  if (!easy) throw Error("libcurl could not make a handle");
  const auto set = [&](CURLoption option, auto value) { curl_easy_setopt(easy.get(), option, value); };
  // Its name makes `measure` and `advise` leave these requests out.
  std::vector<std::string> lines{"User-Agent: prefetchlab-verify/" PREFETCHLAB_VERSION " (bot)",
                                 "Sec-Fetch-Dest: document", "Sec-Fetch-Mode: navigate"};
  if (std::ranges::none_of(extras.headers,
                           [](const std::string& line) { return line.starts_with("Accept:"); }))
    lines.emplace_back("Accept: text/html,*/*;q=0.8");
  lines.insert(lines.end(), extras.headers.begin(), extras.headers.end());
  const auto headers = wire::curl_list(lines);
  const auto route = wire::curl_list({settings_.server ? "::" + settings_.server->text() : ":::"});
  Answer answer{target};
  std::array<char, CURL_ERROR_SIZE> cause{};
  set(CURLOPT_URL, (origin_ + "/").c_str());
  set(CURLOPT_REQUEST_TARGET, target.c_str());
  set(CURLOPT_PROXY, "");
  set(CURLOPT_CONNECT_TO, route.get());
  set(CURLOPT_HTTPHEADER, headers.get());
  set(CURLOPT_ACCEPT_ENCODING, "");
  set(CURLOPT_HTTP_VERSION, extras.over_http1 ? CURL_HTTP_VERSION_1_1 : CURL_HTTP_VERSION_2TLS);
  set(CURLOPT_TIMEOUT, longest_get_seconds);
  set(CURLOPT_ERRORBUFFER, cause.data());
  set(CURLOPT_HEADERFUNCTION, &take_header_line);
  set(CURLOPT_HEADERDATA, &answer);
  set(CURLOPT_WRITEFUNCTION, &take_body_part);
  set(CURLOPT_WRITEDATA, &answer);
  if (!settings_.ca_file.empty()) set(CURLOPT_CAINFO, settings_.ca_file.c_str());
  if (!extras.source.empty()) set(CURLOPT_INTERFACE, extras.source.c_str());

  if (const auto code = curl_easy_perform(easy.get());
      code != CURLE_OK && answer.body.size() <= longest_body) {
    throw Error("{}{}: {}{}", origin_, printable(target),
                printable(cause[0] != '\0' ? cause.data() : curl_easy_strerror(code)),
                code == CURLE_PEER_FAILED_VERIFICATION ? "; --ca-file names an authority of your own" : "");
  }
  curl_off_t sent = 0, first_byte = 0;
  curl_easy_getinfo(easy.get(), CURLINFO_PRETRANSFER_TIME_T, &sent);
  curl_easy_getinfo(easy.get(), CURLINFO_STARTTRANSFER_TIME_T, &first_byte);
  answer.waited = Duration(first_byte - sent);
  long version = 0;
  curl_easy_getinfo(easy.get(), CURLINFO_HTTP_VERSION, &version);
  answer.over_http2 = version == CURL_HTTP_VERSION_2_0;
  const auto address = [&](CURLINFO which) {
    const char* text = nullptr;
    curl_easy_getinfo(easy.get(), which, &text);
    return std::string(text != nullptr ? text : "");
  };
  answer.own_address = address(CURLINFO_LOCAL_IP);
  answer.server_address = address(CURLINFO_PRIMARY_IP);
  return answer;
}

Answer SiteClient::open_named_url() {
  constexpr int most_redirects = 4;
  auto answer = get(named_target_, {});
  for (int count = 0; count < most_redirects && trace::is_redirect(answer.status); ++count) {
    const auto next = resolve_location(origin_ + named_target_, answer.header("location"));
    const auto lower = lower_case(next);
    const bool stays =
        lower.starts_with(origin_ + "/") || lower.starts_with(fmt::format("https://{}/", host()));
    // A site may well send a visitor on to a language's pages, but never follow it to a command.
    const auto hazard = site::hazard_by_look(next);
    if (!stays || !wire::is_visible_ascii(next) || (hazard && hazard != site::Hazard::language)) break;
    turn_to(next);
    answer = get(named_target_, {});
  }
  return answer;
}

}  // namespace prefetchlab::advice
