#include "wire/tls.hpp"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <csignal>

namespace prefetchlab::wire {
namespace {

void require_for_tls(bool succeeded) {
  if (!succeeded) throw Error("set up TLS: {}", ERR_error_string(ERR_get_error(), nullptr));
}

/// Each is a list of one name, as ALPN has it.
const char* offer_of(browser::Protocol protocol) {
  return protocol == browser::Protocol::h2 ? "\x02h2" : "\x08http/1.1";
}

int choose_protocol(SSL*, const unsigned char** chosen, unsigned char* size, const unsigned char* offered,
                    unsigned offered_size, void* offer) {
  const auto* own = static_cast<const unsigned char*>(offer);
  const int found = SSL_select_next_proto(const_cast<unsigned char**>(chosen), size, own, own[0] + 1, offered,
                                          offered_size);
  return found == OPENSSL_NPN_NEGOTIATED ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_ALERT_FATAL;
}

template <class Item>
std::unique_ptr<Item, void (*)(Item*)> read_pem(const std::string& pem,
                                                Item* (*read)(BIO*, Item**, pem_password_cb*, void*),
                                                void (*release)(Item*)) {
  const std::unique_ptr<BIO, void (*)(BIO*)> text(BIO_new_mem_buf(pem.c_str(), -1), &BIO_vfree);
  return {read(text.get(), nullptr, nullptr, nullptr), release};
}

SSL_CTX* make_context(const SSL_METHOD* method) {
  // OpenSSL writes to sockets without MSG_NOSIGNAL.
  std::signal(SIGPIPE, SIG_IGN);
  auto* context = SSL_CTX_new(method);
  require_for_tls(context != nullptr && SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) == 1 &&
                  SSL_CTX_set_ciphersuites(context, "TLS_AES_128_GCM_SHA256") == 1);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
  SSL_CTX_set_options(context, SSL_OP_IGNORE_UNEXPECTED_EOF);
  return context;
}

}  // namespace

Tls::Tls(SSL_CTX* context, const Descriptor& socket) : ssl_(SSL_new(context), &SSL_free) {
  require_for_tls(ssl_ && SSL_set_fd(ssl_.get(), socket.get()) == 1);
}

ssize_t Tls::failure(int result) const {
  const int error = SSL_get_error(ssl_.get(), result);
  ERR_clear_error();
  if (error == SSL_ERROR_ZERO_RETURN) return 0;
  if (error != SSL_ERROR_SYSCALL)
    errno = error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE ? EAGAIN : EPROTO;
  return -1;
}

ssize_t Tls::read(std::span<char> room) {
  // Only whole records are taken, so that the socket alone tells when there is more.
  ssize_t total = 0;
  while (room.size() >= largest_record) {
    // That saves system calls for small records. The room that is left takes all that has been read ahead.
    SSL_set_read_ahead(ssl_.get(), static_cast<int>(room.size() >= 4 * largest_record && is_established()));
    const int count = SSL_read(ssl_.get(), room.data(), largest_record);
    if (count <= 0) return total > 0 ? total : failure(count);
    total += count;
    room = room.subspan(count);
  }
  return total;
}

bool Tls::shake_hands() {
  const int result = SSL_do_handshake(ssl_.get());
  if (result != 1 && failure(result) == 0) errno = ECONNRESET;
  return result == 1;
}

ssize_t Tls::write(std::string_view bytes) {
  ssize_t total = 0;
  while (!bytes.empty()) {
    const int count =
        SSL_write(ssl_.get(), bytes.data(), static_cast<int>(std::min(bytes.size(), largest_record)));
    if (count <= 0) return total > 0 ? total : failure(count);
    total += count;
    bytes.remove_prefix(count);
  }
  return total;
}

bool Tls::waits_for_room() const { return SSL_want_write(ssl_.get()); }
bool Tls::is_established() const { return SSL_is_init_finished(ssl_.get()) == 1; }
bool Tls::is_resumed() const { return SSL_session_reused(ssl_.get()) == 1; }

TlsContext::TlsContext(const Security& security)
    : security_(security), context_(make_context(TLS_client_method()), &SSL_CTX_free) {
  const auto authority = read_pem(security.authority, PEM_read_bio_X509, X509_free);
  const auto* offer = reinterpret_cast<const unsigned char*>(offer_of(security.protocol));
  require_for_tls(X509_STORE_add_cert(SSL_CTX_get_cert_store(context_.get()), authority.get()) == 1 &&
                  SSL_CTX_set_alpn_protos(context_.get(), offer, offer[0] + 1) == 0);
  SSL_CTX_set_verify(context_.get(), SSL_VERIFY_PEER, nullptr);
  SSL_CTX_set_session_cache_mode(context_.get(), SSL_SESS_CACHE_CLIENT | SSL_SESS_CACHE_NO_INTERNAL_STORE);
  SSL_CTX_sess_set_new_cb(context_.get(), [](SSL* ssl, SSL_SESSION* session) {
    // A copy, since OpenSSL spoils the session of a connection that is closed without a word.
    static_cast<std::shared_ptr<SSL_SESSION>*>(SSL_get_app_data(ssl))
        ->reset(SSL_SESSION_dup(session), &SSL_SESSION_free);
    return 0;
  });
}

TlsContext::TlsContext(browser::Protocol protocol, const Certificates& certificates)
    : security_{protocol}, context_(make_context(TLS_server_method()), &SSL_CTX_free) {
  require_for_tls(
      SSL_CTX_use_certificate(context_.get(),
                              read_pem(certificates.certificate, PEM_read_bio_X509, X509_free).get()) == 1 &&
      SSL_CTX_use_PrivateKey(context_.get(),
                             read_pem(certificates.key, PEM_read_bio_PrivateKey, EVP_PKEY_free).get()) == 1 &&
      SSL_CTX_set_num_tickets(context_.get(), 2) == 1);
  SSL_CTX_set_alpn_select_cb(context_.get(), choose_protocol, const_cast<char*>(offer_of(protocol)));
}

Tls TlsContext::connect(const Descriptor& socket, std::string_view site, TlsSessions& sessions) const {
  Tls tls(context_.get(), socket);
  auto* ssl = tls.ssl_.get();
  const auto name = secure_name(site);
  auto& session = sessions.by_site[name];
  const std::unique_ptr<SSL_SESSION, void (*)(SSL_SESSION*)> copy(
      session ? SSL_SESSION_dup(session.get()) : nullptr, &SSL_SESSION_free);
  require_for_tls(SSL_set_tlsext_host_name(ssl, name.c_str()) == 1 && SSL_set1_host(ssl, name.c_str()) == 1 &&
                  SSL_set_app_data(ssl, &session) == 1 && SSL_set_session(ssl, copy.get()) == 1);
  SSL_set_connect_state(ssl);
  return tls;
}

Tls TlsContext::accept(const Descriptor& socket) const {
  Tls tls(context_.get(), socket);
  SSL_set_accept_state(tls.ssl_.get());
  return tls;
}

}  // namespace prefetchlab::wire
