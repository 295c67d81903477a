#include "wire/certificates.hpp"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <array>
#include <memory>

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/hash.hpp"
#include "base/text.hpp"
#include "browser/protocol.hpp"

namespace prefetchlab::wire {
namespace {

using KeyPair = std::unique_ptr<EVP_PKEY, void (*)(EVP_PKEY*)>;
using Certificate = std::unique_ptr<X509, void (*)(X509*)>;

void require_of_openssl(bool succeeded) {
  if (!succeeded) throw Error("make the lab's certificates: {}", ERR_error_string(ERR_get_error(), nullptr));
}

KeyPair make_key_pair() {
  KeyPair key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), &EVP_PKEY_free);
  require_of_openssl(key != nullptr);
  return key;
}

void add_extension(X509* certificate, int kind, const std::string& value) {
  const std::unique_ptr<X509_EXTENSION, void (*)(X509_EXTENSION*)> extension(
      X509V3_EXT_conf_nid(nullptr, nullptr, kind, value.c_str()), &X509_EXTENSION_free);
  require_of_openssl(extension && X509_add_ext(certificate, extension.get(), -1) == 1);
}

/// It is yet to be signed. Without an `issuer`, it is its own.
Certificate draft_certificate(const std::string& name, EVP_PKEY* key, const X509* issuer) {
  constexpr long day = 86'400;
  Certificate made(X509_new(), &X509_free);
  require_of_openssl(made != nullptr);
  auto* subject = X509_get_subject_name(made.get());
  require_of_openssl(
      X509_set_version(made.get(), X509_VERSION_3) == 1 &&
      ASN1_INTEGER_set(X509_get_serialNumber(made.get()), issuer == nullptr ? 1 : 2) == 1 &&
      X509_gmtime_adj(X509_getm_notBefore(made.get()), -day) != nullptr &&
      X509_gmtime_adj(X509_getm_notAfter(made.get()), 30 * day) != nullptr &&
      X509_NAME_add_entry_by_txt(subject, "CN", MBSTRING_ASC,
                                 reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1, 0) == 1 &&
      X509_set_issuer_name(made.get(), issuer == nullptr ? subject : X509_get_subject_name(issuer)) == 1 &&
      X509_set_pubkey(made.get(), key) == 1);
  return made;
}

std::string pem_of(auto write) {
  const std::unique_ptr<BIO, void (*)(BIO*)> memory(BIO_new(BIO_s_mem()), &BIO_vfree);
  require_of_openssl(memory && write(memory.get()) == 1);
  std::string text(BIO_ctrl_pending(memory.get()), '\0');
  BIO_read(memory.get(), text.data(), static_cast<int>(text.size()));
  return text;
}

std::string hash_of_key(const EVP_PKEY* key) {
  std::array<unsigned char, 256> encoded{};
  auto* end = encoded.data();
  const int size = i2d_PUBKEY(key, &end);
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  require_of_openssl(size > 0 && SHA256(encoded.data(), size, digest.data()) != nullptr);
  return {encoded.begin(), encoded.begin() + EVP_EncodeBlock(encoded.data(), digest.data(), digest.size())};
}

}  // namespace

std::string secure_name(std::string_view site) {
  return fmt::format("s{:x}.{}", stable_hash(site), secure_domain);
}

Certificates Certificates::make() {
  // The rest of a handshake, with the certificate's own fields.
  constexpr std::uint64_t without_padding = 750;
  const auto authority_key = make_key_pair();
  const auto authority = draft_certificate("prefetchlab run", authority_key.get(), nullptr);
  add_extension(authority.get(), NID_basic_constraints, "critical,CA:TRUE");
  const auto key = make_key_pair();
  const auto own = draft_certificate(std::string(secure_domain), key.get(), authority.get());
  add_extension(own.get(), NID_subject_alt_name, fmt::format("DNS:*.{}", secure_domain));
  // As long as a real site's chain.
  add_extension(own.get(), NID_netscape_comment,
                std::string(browser::full_handshake_bytes - without_padding, '-'));
  for (auto* each : {authority.get(), own.get()})
    require_of_openssl(X509_sign(each, authority_key.get(), EVP_sha256()) > 0);
  return {pem_of([&](BIO* out) { return PEM_write_bio_X509(out, authority.get()); }),
          pem_of([&](BIO* out) { return PEM_write_bio_X509(out, own.get()); }), pem_of([&](BIO* out) {
            return PEM_write_bio_PrivateKey(out, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
          }),
          hash_of_key(key.get())};
}

std::string checked_ca_file(std::string_view path) {
  if (!contains(read_file(path), "BEGIN CERTIFICATE"))
    throw InputError("{} holds no certificate in PEM form", in_quotes(path));
  return std::string(path);
}

}  // namespace prefetchlab::wire
