#pragma once

#include <string>
#include <string_view>

namespace prefetchlab::wire {

/// Under TLS, each site of the lab has a name of its own in this domain.
inline constexpr std::string_view secure_domain = "lab.prefetchlab.test";

/// The name under which a site, with its port, is reached over TLS.
std::string secure_name(std::string_view site);

/// A certificate authority that exists for one run, and what it has signed for the lab's domain. Only the
/// lab's own clients are told to trust it, and its key is not kept.
struct Certificates {
  static Certificates make();

  /// These three are PEM.
  std::string authority;
  std::string certificate;
  std::string key;
  /// The SHA-256 of the certificate's public key in Base64, by which Chromium is told to trust it.
  std::string key_hash;

  void serialize(auto& archive) { archive(authority, certificate, key, key_hash); }
};

/// Returns the path. It is an InputError if that file holds no certificate.
std::string checked_ca_file(std::string_view path);

}  // namespace prefetchlab::wire
