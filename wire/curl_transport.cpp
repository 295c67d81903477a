#include <arpa/inet.h>
#include <curl/curl.h>
#include <fcntl.h>

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "trace/url.hpp"
#include "wire/certificates.hpp"
#include "wire/curl_list.hpp"
#include "wire/headers.hpp"
#include "wire/transport.hpp"

namespace prefetchlab::wire {
namespace {

/// One call on a libcurl easy handle.
class Easy {
 public:
  Easy(std::unique_ptr<Call> call, EventLoop& loop, const Dialer& dialer, const HttpSettings& settings)
      : call_(std::move(call)), loop_(loop), dialer_(dialer) {
    if (!handle_) throw Error("libcurl could not make a handle");
    const auto& request = call_->request();
    set_headers();
    const auto destination = Endpoint::of(dialer.destination(request)).text();
    if (settings.tls != nullptr) {
      go_securely(destination, settings.tls->security(), settings.sessions->of_curl.get());
    } else {
      set(CURLOPT_URL, request.url.c_str());
      set(CURLOPT_REQUEST_TARGET, request.url.c_str());
      set(CURLOPT_PROXY, ("http://" + destination).c_str());
      set(CURLOPT_NOPROXY, "");
    }
    set(CURLOPT_NOSIGNAL, 1L);
    if (request.method == "HEAD") {
      set(CURLOPT_NOBODY, 1L);
    } else if (request.method != "GET") {
      set(CURLOPT_CUSTOMREQUEST, request.method.c_str());
    }
    set(CURLOPT_OPENSOCKETFUNCTION, &Easy::open_socket);
    set(CURLOPT_OPENSOCKETDATA, this);
    set(CURLOPT_PREREQFUNCTION, &Easy::before_request);
    set(CURLOPT_PREREQDATA, this);
    set(CURLOPT_HEADERFUNCTION, &receive<&Easy::on_header_line>);
    set(CURLOPT_HEADERDATA, this);
    set(CURLOPT_WRITEFUNCTION, &receive<&Easy::on_body>);
    set(CURLOPT_WRITEDATA, this);
  }

  Call& call() const { return *call_; }
  CURL* handle() const { return handle_.get(); }

  std::string failure(CURLcode result) const {
    long error = 0;
    curl_easy_getinfo(handle(), CURLINFO_OS_ERRNO, &error);
    switch (result) {
      case CURLE_OK:
        return "";
      case CURLE_COULDNT_CONNECT:
        return Call::unreachable(static_cast<int>(error));
      case CURLE_RECV_ERROR:
        // Without an errno, it is about the framing of chunks.
        return error == 0 ? Call::malformed() : call_->cut_off();
      case CURLE_GOT_NOTHING:
      case CURLE_PARTIAL_FILE:
      case CURLE_SEND_ERROR:
        return call_->cut_off();
      case CURLE_UNSUPPORTED_PROTOCOL:
      case CURLE_WEIRD_SERVER_REPLY:
        return Call::malformed();
      default:
        return curl_easy_strerror(result);
    }
  }

 private:
  template <class Value>
  void set(CURLoption option, Value value) {
    if (const auto code = curl_easy_setopt(handle(), option, value); code != CURLE_OK) {
      throw Error("libcurl refused option {}: {}", static_cast<int>(option), curl_easy_strerror(code));
    }
  }

  void set_headers() {
    headers_ = curl_list({"Proxy-Connection:"});
    std::string text;
    append_request_headers(call_->request(), text);
    for (std::string_view lines = text; !lines.empty();) {
      curl_slist_append(headers_.get(), std::string(trim(take_until(lines, '\n'))).c_str());
    }
    set(CURLOPT_HTTPHEADER, headers_.get());
  }

  void go_securely(const std::string& destination, const Security& security, CURLSH* sessions) {
    const auto& url = call_->request().url;
    const auto parts = trace::split_url(url);
    const bool multiplexes = security.protocol == browser::Protocol::h2;
    set(CURLOPT_URL, fmt::format("https://{}/", secure_name(parts.site)).c_str());
    set(CURLOPT_REQUEST_TARGET, (multiplexes ? std::string(parts.target) : url).c_str());
    curl_slist_append(headers_.get(), fmt::format("Host: {}", parts.site).c_str());
    route_ = curl_list({"::" + destination});
    set(CURLOPT_CONNECT_TO, route_.get());
    set(CURLOPT_PROXY, "");
    set(CURLOPT_HTTP_VERSION,
        static_cast<long>(multiplexes ? CURL_HTTP_VERSION_2TLS : CURL_HTTP_VERSION_1_1));
    set(CURLOPT_PIPEWAIT, multiplexes ? 1L : 0L);
    curl_blob authority{const_cast<char*>(security.authority.data()), security.authority.size(),
                        CURL_BLOB_NOCOPY};
    set(CURLOPT_CAINFO_BLOB, &authority);
    set(CURLOPT_CAINFO, nullptr);
    set(CURLOPT_CAPATH, nullptr);
    set(CURLOPT_SHARE, sessions);
    // Its wait for a handshake that another call has begun is no lateness.
    if (multiplexes) call_->on_sending();
  }

  static curl_socket_t open_socket(void* self, curlsocktype, curl_sockaddr*) {
    auto& easy = *static_cast<Easy*>(self);
    curl_socket_t fd = CURL_SOCKET_BAD;
    easy.loop_.guard([&] {
      // libcurl gets a copy, which it closes.
      fd = ::fcntl(easy.dialer_.open(easy.call_->request()).get(), F_DUPFD_CLOEXEC, 0);
      if (fd < 0) Dialer::check_for_shortage(EMFILE);
    });
    easy.call_->on_sending();
    return fd;
  }

  static int before_request(void* self, char*, char*, int, int) {
    static_cast<Easy*>(self)->call_->on_sending();
    return CURL_PREREQFUNC_OK;
  }

  template <void (Easy::*take)(std::string_view)>
  static std::size_t receive(char* data, std::size_t, std::size_t size, void* self) {
    auto* easy = static_cast<Easy*>(self);
    easy->call_->on_arrival();
    (easy->*take)({data, size});
    return easy->call_->hangs_up() ? 0 : size;
  }

  void on_header_line(std::string_view line) {
    if (trim(line).empty()) {
      long status = 0;
      curl_easy_getinfo(handle(), CURLINFO_RESPONSE_CODE, &status);
      return call_->on_headers_end(static_cast<std::uint16_t>(status));
    }
    const auto name = take_until(line, ':');
    call_->on_header(name, trim(line));
  }

  void on_body(std::string_view bytes) { call_->on_body(bytes); }

  std::unique_ptr<Call> call_;
  EventLoop& loop_;
  const Dialer& dialer_;
  CurlList headers_ = curl_list({});
  CurlList route_ = curl_list({});
  std::unique_ptr<CURL, void (*)(CURL*)> handle_{curl_easy_init(), &curl_easy_cleanup};
};

/// A libcurl multi handle, which holds the connections, driven by the event loop.
class CurlTransport final : public Transport {
 public:
  CurlTransport(EventLoop& loop, const Dialer& dialer, const HttpSettings& settings)
      : loop_(loop), dialer_(dialer), settings_(settings) {
    static const CURLcode initialised = curl_global_init(CURL_GLOBAL_DEFAULT);
    handle_ = curl_multi_init();
    if (initialised != CURLE_OK || handle_ == nullptr) throw Error("libcurl could not start");
    curl_multi_setopt(handle_, CURLMOPT_SOCKETFUNCTION, &CurlTransport::on_socket);
    curl_multi_setopt(handle_, CURLMOPT_SOCKETDATA, this);
    curl_multi_setopt(handle_, CURLMOPT_TIMERFUNCTION, &CurlTransport::on_timeout);
    curl_multi_setopt(handle_, CURLMOPT_TIMERDATA, this);
    // The default follows the number of transfers, and so closes connections whenever few are under way.
    curl_multi_setopt(handle_, CURLMOPT_MAXCONNECTS, static_cast<long>(kept_connections));
    if (settings.sessions == nullptr || settings.sessions->of_curl) return;
    settings.sessions->of_curl = {curl_share_init(), &curl_share_cleanup};
    if (curl_share_setopt(settings.sessions->of_curl.get(), CURLSHOPT_SHARE, CURL_LOCK_DATA_SSL_SESSION) !=
        CURLSHE_OK)
      throw Error("libcurl cannot keep TLS sessions");
  }

  ~CurlTransport() override {
    for (const auto& entry : transfers_) curl_multi_remove_handle(handle_, entry.first);
    curl_multi_cleanup(handle_);
  }

  void send(std::unique_ptr<Call> call) override {
    auto easy = std::make_unique<Easy>(std::move(call), loop_, dialer_, settings_);
    CURL* handle = easy->handle();
    transfers_[handle] = std::move(easy);
    check(curl_multi_add_handle(handle_, handle));
    if (act(CURL_SOCKET_TIMEOUT, 0)) collect_soon_.fire_at(loop_.now());
  }

  void pause(const Call& call, bool paused) override {
    curl_easy_pause(handle_of(call), paused ? CURLPAUSE_RECV : CURLPAUSE_CONT);
  }

  void give_up(const Call& call, std::string failure) override { end(handle_of(call), std::move(failure)); }

  std::vector<Call*> calls() const override {
    std::vector<Call*> all;
    all.reserve(transfers_.size());
    for (const auto& entry : transfers_) all.push_back(&entry.second->call());
    return all;
  }

  std::size_t under_way() const override { return transfers_.size(); }

 private:
  struct SocketWatches {
    SocketWatches(CurlTransport& multi, int fd)
        : in(multi.loop_, fd, Watch::readable, [&multi, fd] { multi.drive(fd, CURL_CSELECT_IN); }),
          out(multi.loop_, fd, Watch::writable, [&multi, fd] { multi.drive(fd, CURL_CSELECT_OUT); }) {}
    Watch in;
    Watch out;
  };

  static void check(CURLMcode code) {
    if (code != CURLM_OK) throw Error("libcurl: {}", curl_multi_strerror(code));
  }

  static int on_socket(CURL*, curl_socket_t fd, int what, void* self, void*) {
    auto& multi = *static_cast<CurlTransport*>(self);
    multi.loop_.guard([&] {
      if (what == CURL_POLL_REMOVE) {
        multi.sockets_.erase(fd);
        return;
      }
      auto& watches = multi.sockets_.try_emplace(fd, multi, fd).first->second;
      (what & CURL_POLL_IN) != 0 ? watches.in.start() : watches.in.cancel();
      (what & CURL_POLL_OUT) != 0 ? watches.out.start() : watches.out.cancel();
    });
    return 0;
  }

  static int on_timeout(CURLM*, long milliseconds, void* self) {
    auto& multi = *static_cast<CurlTransport*>(self);
    multi.loop_.guard([&] {
      if (milliseconds < 0) return multi.timeout_.cancel();
      multi.timeout_.fire_at(multi.loop_.now() + std::chrono::milliseconds(milliseconds));
    });
    return 0;
  }

  /// Returns whether a transfer has ended.
  bool act(curl_socket_t fd, int events) {
    int running = 0;
    check(curl_multi_socket_action(handle_, fd, events, &running));
    return static_cast<std::size_t>(running) < transfers_.size();
  }

  void drive(curl_socket_t fd, int events) {
    if (act(fd, events)) collect();
  }

  void collect() {
    int left = 0;
    while (const CURLMsg* message = curl_multi_info_read(handle_, &left)) {
      end(message->easy_handle, transfers_.at(message->easy_handle)->failure(message->data.result));
    }
  }

  void end(CURL* handle, std::string failure) {
    const auto ended = transfers_.extract(handle);
    check(curl_multi_remove_handle(handle_, handle));
    ended.mapped()->call().finish(std::move(failure));
  }

  CURL* handle_of(const Call& call) const {
    return std::ranges::find_if(transfers_, [&](const auto& entry) { return &entry.second->call() == &call; })
        ->first;
  }

  EventLoop& loop_;
  Dialer dialer_;
  HttpSettings settings_;
  CURLM* handle_ = nullptr;
  Timer timeout_{loop_, [this] { drive(CURL_SOCKET_TIMEOUT, 0); }};
  Timer collect_soon_{loop_, [this] { collect(); }};
  std::map<int, SocketWatches> sockets_;
  std::map<CURL*, std::unique_ptr<Easy>> transfers_;
};

}  // namespace

std::unique_ptr<Transport> make_curl_transport(EventLoop& loop, const Dialer& dialer,
                                               const HttpSettings& settings) {
  return std::make_unique<CurlTransport>(loop, dialer, settings);
}

}  // namespace prefetchlab::wire
