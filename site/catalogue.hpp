#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "wire/lab_request.hpp"

namespace prefetchlab::site {

/// What the origin serves: one object for each URL of a trace, under the same id.
struct Catalogue {
  struct Object {
    /// 200 if any GET of it succeeded; else the first status logged, for a GET if there was one.
    std::uint16_t status = 0;
    bool cacheable = false;
    bool is_asset = false;
    bool is_versioned = false;
    std::uint32_t content_type = 0;
    /// Its versions stand together in `changes`, oldest first. It has at least one.
    std::uint32_t first_change = 0;
    std::uint32_t versions = 0;
    /// As in a Version. No file holds a private object: there it is not cacheable.
    std::int32_t lifetime = cache::unknown_lifetime;
    bool is_private = false;
    /// How long the logged origin took over it.
    Duration server_time{};
    /// Before this, a guess at it gets a 404. No file holds it.
    TraceTime published = TraceTime::min();
    void serialize(auto& archive) {
      archive(status, cacheable, is_asset, is_versioned, content_type, first_change, versions, lifetime,
              is_private, server_time, published);
    }
  };

  struct Change {
    TraceTime time;
    std::uint64_t size = 0;
    void serialize(auto& archive) { archive(time, size); }
  };

  /// In the lab's form.
  StringTable urls;
  /// Each passes is_media_type().
  StringTable content_types;
  std::vector<Object> objects;
  std::vector<Change> changes;

  /// Adds the versions and the type of another catalogue's object, and returns that object as it is here.
  Object adopt(const Catalogue& other, UrlId url);

  /// A number past the last version gives the last.
  cache::Version version(UrlId url, std::uint32_t number) const;
  /// Before the log shows an object, it has its first version.
  cache::Version version_at(UrlId url, TraceTime time) const;
  /// What a prefetch gets that asks at `time` for a URL that its agent has never seen. The catalogue may lack
  /// it.
  cache::Exchange answer_to_guess(std::optional<UrlId> url, TraceTime time) const;
  /// If all URLs have one host, that host with each port that it is logged with; else nothing.
  std::vector<std::string_view> sole_sites() const;

  void serialize(auto& archive) { archive(urls, content_types, objects, changes); }
};

/// The lab's clients give up on an answer after twice this.
inline constexpr Duration longest_server_time = 30s;

/// How long the origin thinks before it answers. Like a link's delays, this does not shrink with the speed.
struct ServerTime {
  Duration fixed{};
  bool from_log = false;

  /// Reads `log` or a duration.
  static ServerTime parse(std::string_view text);
  Duration of(const Catalogue::Object& object) const { return from_log ? object.server_time : fixed; }
  bool is_zero() const { return !from_log && fixed == 0s; }

  void serialize(auto& archive) { archive(fixed, from_log); }
};

/// Whether text has the look of a media type, and is safe in a header.
bool is_media_type(std::string_view text);

}  // namespace prefetchlab::site
