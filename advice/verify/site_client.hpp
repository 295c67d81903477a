#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/socket.hpp"
#include "base/time.hpp"

namespace prefetchlab::advice {

/// By their names in lower case.
using Headers = std::map<std::string, std::vector<std::string>, std::less<>>;

/// What a site answered to one GET.
struct Answer {
  /// The path and the query that were asked for.
  std::string target;
  long status = 0;
  Headers headers;
  /// Those of a 103, if one came first.
  std::optional<Headers> early_hints;
  /// Decompressed, and cut off after a few megabytes.
  std::string body;
  bool over_http2 = false;
  /// From the request to the first byte.
  Duration waited{};
  /// The addresses of the connection's two ends.
  std::string own_address, server_address;

  /// All values of a header, joined by commas.
  std::string header(std::string_view name) const;
  /// Without parameters, in lower case.
  std::string media_type() const;
  bool is_page() const { return status == 200 && media_type() == "text/html"; }
};

/// Sends GETs to one host, as a browser that opens a page would, and contacts no other host or proxy.
class SiteClient {
 public:
  struct Settings {
    /// What to trust in place of the system's authorities, if anything.
    std::string ca_file;
    /// Where to connect in place of the host's own address.
    std::optional<Endpoint> server;
  };

  struct Extras {
    std::vector<std::string> headers;
    bool over_http1 = false;
    /// The address to send from, if not the usual one.
    std::string source;
  };

  /// A `url` that is not one of HTTP or HTTPS is an InputError.
  SiteClient(std::string_view url, Settings settings);

  /// An answer of any status. Without one, it throws an Error.
  Answer get(const std::string& target, const Extras& extras) const;
  /// Gets the URL that was named, through redirects within its site. One to HTTPS changes origin().
  Answer open_named_url();

  /// The scheme, the host and any port.
  const std::string& origin() const { return origin_; }
  std::string_view host() const;
  bool is_secure() const { return origin_.starts_with("https:"); }

 private:
  /// Makes that URL the named one.
  void turn_to(std::string_view url);

  Settings settings_;
  std::string origin_, named_target_;
};

}  // namespace prefetchlab::advice
