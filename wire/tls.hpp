#pragma once

#include <sys/types.h>

#include <map>
#include <memory>
#include <span>

#include "base/descriptor.hpp"
#include "browser/protocol.hpp"
#include "wire/certificates.hpp"

struct ssl_st;
struct ssl_ctx_st;
struct ssl_session_st;

namespace prefetchlab::wire {

/// How the lab's clients reach its front.
struct Security {
  browser::Protocol protocol = browser::Protocol::http1;
  /// The one certificate that they trust.
  std::string authority;
  void serialize(auto& archive) { archive(protocol, authority); }
};

/// One client's means to resume TLS, which outlast its connections.
struct TlsSessions {
  std::map<std::string, std::shared_ptr<ssl_session_st>> by_site;
  /// libcurl keeps its own.
  std::shared_ptr<void> of_curl;
};

/// TLS on one socket that does not block. Reading and writing make the handshake too.
class Tls {
 public:
  /// With room for less, a read takes nothing.
  static constexpr std::size_t largest_record = 16 << 10;

  // As recv() and send(). A write that fails with EAGAIN has to be tried again, also after a read.
  ssize_t read(std::span<char> room);
  ssize_t write(std::string_view bytes);
  /// Goes on with the handshake alone. Returns whether it has ended, and otherwise sets errno as those do.
  bool shake_hands();
  /// After any of these: whether it waits for the socket to take more.
  bool waits_for_room() const;
  bool is_established() const;
  bool is_resumed() const;

 private:
  friend class TlsContext;
  Tls(ssl_ctx_st* context, const Descriptor& socket);
  ssize_t failure(int result) const;

  std::unique_ptr<ssl_st, void (*)(ssl_st*)> ssl_;
};

/// What all connections of one side share: TLS 1.3, and one protocol over it. A peer that does not agree to
/// that is refused.
class TlsContext {
 public:
  /// For clients.
  explicit TlsContext(const Security& security);
  /// For a server.
  TlsContext(browser::Protocol protocol, const Certificates& certificates);

  const Security& security() const { return security_; }
  /// `sessions` outlive the connection.
  Tls connect(const Descriptor& socket, std::string_view site, TlsSessions& sessions) const;
  Tls accept(const Descriptor& socket) const;

 private:
  Security security_;
  std::unique_ptr<ssl_ctx_st, void (*)(ssl_ctx_st*)> context_;
};

}  // namespace prefetchlab::wire
