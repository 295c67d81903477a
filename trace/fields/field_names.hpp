#pragma once

#include <span>
#include <string>
#include <string_view>

namespace prefetchlab::trace {

/// What a named field tells about a request.
enum class Field {
  time,
  date,
  /// The digits after the decimal mark of `time`.
  fraction,
  duration,
  client,
  forwarded_for,
  user,
  method,
  /// A whole request line.
  request,
  url,
  query,
  scheme,
  /// Anything that is set only for a request over TLS.
  tls,
  protocol,
  site,
  /// The client in Apache's usage, and the site in nginx's.
  host,
  /// The server's own name for the site, for where the request's is missing.
  server,
  port,
  status,
  size,
  referrer,
  agent,
  content_type,
  cache_control,
  cache_status,
  /// These three are true or false, and add to a `cache_status` that tells only whether there was a hit.
  cache_lookup,
  cache_validation,
  cacheable,
  destination,
  purpose,
  server_time,
  /// That of the connection, as the kernel has measured it.
  round_trip,
  content_encoding,
  /// It is set only for an answer that the log's writer has compressed.
  compression_ratio,
  /// Who sent the request, in a CDN's log that also holds the CDN's own.
  source,
  /// The same in all messages about one request, in a log that has several.
  request_id,
  /// Looks like one of the fields above and is none, so it must not be inferred to be.
  lookalike,
  count
};

/// What a name tells about its value, beyond the field.
enum class FieldDetail {
  none,
  start,
  end,
  body,
  with_headers,
  seconds,
  milliseconds,
  microseconds,
  nanoseconds,
  /// W3C's `time-taken`: seconds with a decimal point, as its definition says, but milliseconds without
  /// one, as IIS and Blue Coat write it.
  time_taken,
  /// CloudFront escapes the percent signs of a URL once more.
  escaped_twice,
  /// IIS decodes a path and writes `+` for its spaces. To a browser or a server, that is another path.
  plus_for_space,
  /// Akamai leaves out a path's first slash, and so has no path at all for the home page.
  without_slash,
  /// Vercel nests the visitor's request in a message. One without it is about a build or a function.
  nested,
  /// Google marks hits, and leaves the field out of other lines.
  only_hits
};

/// Names that mean one thing. Of two rows for one field, the earlier is preferred, as is an earlier name.
struct FieldNames {
  /// Divided by blanks, each as field_key() gives it.
  std::string_view names;
  Field field;
  FieldDetail detail = FieldDetail::none;
  /// If not empty, the row holds only beside one of these names, which show who wrote the log.
  std::string_view beside;
};

std::span<const FieldNames> known_field_names();
/// The roles that --field can give, each in `names`. Every field has one without a detail first.
std::span<const FieldNames> field_roles();

/// Sets `key` to the letters and digits of `name`, in lower case.
void field_key(std::string_view name, std::string& key);

/// The user's word that the field `name` plays a role.
struct FieldChoice {
  std::string name;
  FieldNames role;

  /// Reads `ROLE=NAME`.
  static FieldChoice parse(std::string_view text);
};

}  // namespace prefetchlab::trace
