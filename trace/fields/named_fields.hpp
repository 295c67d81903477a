#pragma once

#include <absl/container/flat_hash_set.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "trace/fields/vocabulary.hpp"
#include "trace/formats/parser.hpp"

namespace prefetchlab::trace {

/// Makes a request from values that have names: the columns of a table, the members of a JSON object, or
/// the variables of a format string.
class NamedFields {
 public:
  using NameId = FieldVocabulary::NameId;

  explicit NamedFields(ParseContext& context);

  /// Gives nothing for a name that tells nothing about a request.
  std::optional<NameId> find(std::string_view name);
  /// The field that a name stands for, whatever is beside it.
  Field field_of(NameId name) const;
  /// What a name means beside the other names of the record, or null if it means nothing there.
  const FieldVocabulary::Meaning* meaning_of(NameId name) const;

  /// Starts a record.
  void clear();
  /// The value has to last until read().
  void set(NameId name, std::string_view value);

  /// The role, `time` or `url`, for which the record has no name; empty if it has both.
  std::string_view missing_role();
  /// Says which role is missing and how to give it, for a record with these names.
  void complain(std::string_view role, const std::vector<std::string>& names);

  /// The entry's views last until the next clear(). Its reason is `other_message` if a role is missing.
  SkipReason read(LogEntry& entry, TimeReader::Hints hints = {});

 private:
  using Meaning = FieldVocabulary::Meaning;

  struct Name {
    std::string spelling;
    std::optional<std::string_view> value;
  };

  struct Chosen {
    const Meaning* meaning = nullptr;
    const Name* name = nullptr;
  };

  void choose();
  const Chosen& chosen(Field field) const { return chosen_[static_cast<std::size_t>(field)]; }
  bool has(Field field) const { return chosen(field).name != nullptr; }
  bool by_user(Field field) const { return has(field) && chosen(field).meaning->rank == 0; }
  /// Empty for a field that is missing or unset.
  std::string_view value(Field field) const;
  FieldDetail detail(Field field) const {
    return has(field) ? chosen(field).meaning->detail : FieldDetail::none;
  }
  bool host_is_client() const;

  SkipReason read_time(LogEntry& entry, TimeReader::Hints hints);
  void read_request(LogEntry& entry);
  void read_parties(LogEntry& entry);
  void read_evidence(LogEntry& entry);
  CacheStatus cache_status();
  bool repeats_request(const LogEntry& entry);
  void report_names();

  ParseContext& context_;
  const FieldVocabulary& vocabulary_;
  std::vector<Name> names_;
  std::vector<NameId> present_;
  std::array<Chosen, static_cast<std::size_t>(Field::count) + 1> chosen_;
  std::string key_;
  std::string time_;
  std::string method_;
  std::string path_;
  std::string target_;
  std::string referrer_;
  std::string site_;
  std::string size_;
  std::string agent_;
  std::string content_type_;
  /// Hashes of the latest requests that have an id, and of as many before those.
  absl::flat_hash_set<std::uint64_t> latest_requests_, earlier_requests_;
};

}  // namespace prefetchlab::trace
