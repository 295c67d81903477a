#include "prefetch-agent/standalone/site_fetcher.hpp"

#include <curl/curl.h>

#include <algorithm>

#include "base/text.hpp"
#include "cache/cache_control.hpp"
#include "prefetch-agent/standalone/own_lines.hpp"
#include "trace/access.hpp"
#include "trace/url.hpp"
#include "wire/curl_list.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::agent {
namespace {

/// Sockets are polled, since a few prefetches at a time need no more and nobody waits for them.
constexpr Duration fetcher_turn = 2ms;
constexpr long longest_prefetch_seconds = 120;

bool asks_for_less_load(long status) { return status >= 500 || status == 429; }

std::vector<std::string> request_lines(const SiteFetcher::Settings& settings, bool refreshes) {
  std::vector<std::string> lines{fmt::format("User-Agent: {}{}", agent_product, PREFETCHLAB_VERSION),
                                 fmt::format("From: {}", wire::prefetch_mark), "Sec-Purpose: prefetch",
                                 "Proxy-Connection:"};
  // A cache keeps a copy for each value. These are Chrome's and Firefox's, which offer more over HTTPS.
  if (!settings.has_header("accept-encoding"))
    lines.emplace_back(settings.reaches_secure_sites() ? "Accept-Encoding: gzip, deflate, br, zstd"
                                                       : "Accept-Encoding: gzip, deflate");
  if (refreshes) lines.push_back(fmt::format("Cache-Control: {}", wire::refresh_directive));
  lines.insert(lines.end(), settings.headers.begin(), settings.headers.end());
  return lines;
}

}  // namespace

bool SiteFetcher::Settings::has_header(std::string_view name) const {
  return std::ranges::any_of(
      headers, [&](std::string_view line) { return equal_ignoring_case(take_until(line, ':'), name); });
}

struct SiteFetcher::Get {
  Get(const SiteFetcher& owner, const std::string& url, bool refreshes, Done when_done)
      : fetcher(owner),
        done(std::move(when_done)),
        site(trace::split_url(url).site),
        lines(wire::curl_list(request_lines(owner.settings_, refreshes))) {
    if (!easy) throw Error("libcurl could not make a handle");
    const auto& settings = fetcher.settings_;
    curl_easy_setopt(easy.get(), CURLOPT_HTTPHEADER, lines.get());
    curl_easy_setopt(easy.get(), CURLOPT_PROXY,
                     settings.tls ? "" : ("http://" + settings.proxy.text()).c_str());
    curl_easy_setopt(easy.get(), CURLOPT_NOPROXY, "");
    // Whatever its site, the connection is to the proxy.
    if (settings.tls) curl_easy_setopt(easy.get(), CURLOPT_CONNECT_TO, route.get());
    if (!settings.ca_file.empty()) curl_easy_setopt(easy.get(), CURLOPT_CAINFO, settings.ca_file.c_str());
    curl_easy_setopt(easy.get(), CURLOPT_HTTP_VERSION, CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(easy.get(), CURLOPT_URL, url.c_str());
    // The proxy then logs the URL as it was learned, and its line is recognised.
    curl_easy_setopt(easy.get(), CURLOPT_REQUEST_TARGET,
                     settings.tls ? std::string(trace::split_url(url).target).c_str() : url.c_str());
    curl_easy_setopt(easy.get(), CURLOPT_TIMEOUT, longest_prefetch_seconds);
    curl_easy_setopt(easy.get(), CURLOPT_HEADERFUNCTION, &on_header);
    curl_easy_setopt(easy.get(), CURLOPT_HEADERDATA, this);
    curl_easy_setopt(easy.get(), CURLOPT_WRITEFUNCTION, &on_body);
    curl_easy_setopt(easy.get(), CURLOPT_WRITEDATA, this);
  }

  static std::size_t on_header(char* data, std::size_t, std::size_t size, void* self) {
    std::string_view line(data, size);
    const auto name = take_until(line, ':');
    static_cast<Get*>(self)->take_header(lower_case(name), trim(line));
    return size;
  }

  void take_header(const std::string& name, std::string_view value) {
    control.take_header(name, value);
    if (name == "age") age = to_number<std::int32_t>(value).value_or(0);
    if (name == "date") date = curl_getdate(std::string(value).c_str(), nullptr);
    if (name == "expires") expires = curl_getdate(std::string(value).c_str(), nullptr);
    if (name == "retry-after") retry_after = value;
    if (name == "location")
      asks_for_tls = !fetcher.settings_.tls && value.starts_with("https://" + site + "/");
    while (name == "vary" && !value.empty()) {
      // A browser sends no Origin with a page or its images, as the agent does not.
      const auto header = trim(take_until(value, ','));
      if (!header.empty() && !equal_ignoring_case(header, "accept-encoding") &&
          !equal_ignoring_case(header, "origin") && !fetcher.settings_.has_header(header))
        varies_on = header;
    }
  }

  /// It goes by the server's own clock if the answer has a Date.
  std::chrono::seconds time_until(std::time_t moment) const {
    return std::chrono::seconds(
        std::clamp<std::time_t>(moment - (date > 0 ? date : std::time(nullptr)), 0, INT32_MAX));
  }

  std::optional<std::chrono::seconds> lifetime() const {
    if (const auto limit = control.age_limit(false)) return std::chrono::seconds(*limit);
    return expires ? std::optional(time_until(*expires)) : std::nullopt;
  }

  /// Retry-After is a number of seconds or a date (RFC 9110, section 10.2.3). Anything else asks for nothing.
  std::chrono::seconds wait_asked_for(long status) const {
    if (retry_after.empty() || (status != 429 && status != 503)) return 0s;
    if (retry_after.find_first_not_of("0123456789") == std::string::npos)
      return std::chrono::seconds(to_number<std::int32_t>(retry_after).value_or(INT32_MAX));
    return time_until(curl_getdate(retry_after.c_str(), nullptr));
  }

  bool is_of_use() const {
    return info(CURLINFO_RESPONSE_CODE) == 200 && control.is_shareable() && lifetime() != 0s &&
           varies_on.empty();
  }

  static std::size_t on_body(char*, std::size_t, std::size_t size, void* self) {
    auto& get = *static_cast<Get*>(self);
    get.bytes += size;
    get.hung_up = !get.fetcher.on_bytes_(size) || !get.is_of_use();
    return get.hung_up ? 0 : size;
  }

  template <class Value = long>
  Value info(CURLINFO what) const {
    Value value = 0;
    curl_easy_getinfo(easy.get(), what, &value);
    return value;
  }

  SiteAnswer answer(CURLcode code) const {
    SiteAnswer answer{.status = info(CURLINFO_RESPONSE_CODE),
                      .bytes = bytes,
                      .reached_proxy = info(CURLINFO_REQUEST_SIZE) > 0,
                      .lifetime = lifetime(),
                      .age = std::chrono::seconds(std::max(age, 0)),
                      .asks_for_tls = asks_for_tls,
                      .delay = Duration(info<curl_off_t>(CURLINFO_STARTTRANSFER_TIME_T))};
    if (asks_for_less_load(answer.status)) {
      answer.cause = fmt::format("status {}", answer.status);
      answer.retry_after = wait_asked_for(answer.status);
    } else if (code != CURLE_OK && code != CURLE_URL_MALFORMAT && !hung_up) {
      answer.cause = curl_easy_strerror(code);
    } else if (trace::is_absence(answer.status)) {
      answer.result = SiteAnswer::not_found;
    } else if (!is_of_use()) {
      answer.result = SiteAnswer::uncacheable;
      if (answer.status == 200 && control.is_shareable() && !varies_on.empty())
        answer.cause = fmt::format(
            "it varies on {}, so no browser would get the agent's copy; --header can give the usual value",
            in_quotes(varies_on));
    } else {
      answer.result = hung_up ? SiteAnswer::cut_off : SiteAnswer::fetched;
    }
    return answer;
  }

  const SiteFetcher& fetcher;
  Done done;
  std::string site;
  wire::CurlList lines;
  wire::CurlList route = wire::curl_list({"::" + fetcher.settings_.proxy.text()});
  std::unique_ptr<CURL, void (*)(CURL*)> easy{curl_easy_init(), &curl_easy_cleanup};
  std::uint64_t bytes = 0;
  cache::CacheControl control;
  std::int32_t age = 0;
  std::time_t date = 0;
  std::optional<std::time_t> expires;
  std::string varies_on;
  std::string retry_after;
  bool asks_for_tls = false;
  bool hung_up = false;
};

SiteFetcher::SiteFetcher(EventLoop& loop, Settings settings, OnBytes on_bytes)
    : loop_(loop),
      settings_(std::move(settings)),
      on_bytes_(std::move(on_bytes)),
      multi_(curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK ? curl_multi_init() : nullptr),
      turn_(loop, [this] { drive(); }) {
  if (multi_ == nullptr) throw Error("libcurl could not start");
}

SiteFetcher::~SiteFetcher() {
  for (const auto& entry : gets_) curl_multi_remove_handle(multi_, entry.first);
  curl_multi_cleanup(multi_);
}

void SiteFetcher::get(const std::string& url, bool refreshes, Done done) {
  auto get = std::make_unique<Get>(*this, url, refreshes, std::move(done));
  CURL* easy = get->easy.get();
  gets_[easy] = std::move(get);
  if (const auto code = curl_multi_add_handle(multi_, easy))
    throw Error("libcurl: {}", curl_multi_strerror(code));
  turn_.fire_at(loop_.now());
}

void SiteFetcher::drive() {
  int count = 0;
  if (const auto code = curl_multi_perform(multi_, &count))
    throw Error("libcurl: {}", curl_multi_strerror(code));
  while (const CURLMsg* message = curl_multi_info_read(multi_, &count)) {
    const auto ended = gets_.extract(message->easy_handle);
    const auto answer = ended.mapped()->answer(message->data.result);
    curl_multi_remove_handle(multi_, ended.key());
    ended.mapped()->done(answer);
  }
  if (!gets_.empty()) turn_.fire_at(loop_.now() + fetcher_turn);
}

}  // namespace prefetchlab::agent
