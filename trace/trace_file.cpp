#include "trace/trace_file.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <filesystem>
#include <span>
#include <string_view>

#include "base/archive.hpp"
#include "base/cores.hpp"
#include "base/descriptor.hpp"
#include "base/error.hpp"

namespace prefetchlab::trace {

// These name every member, so that a new one cannot be forgotten.

void serialize(auto& archive, SkippedLines& lines) {
  auto& [reason, count, place, example] = lines;
  archive(reason, count, place, example);
}

void serialize(auto& archive, LogSource& source) {
  auto& [path, format, time, size, lines, fields] = source;
  archive(path, format, time, size, lines, fields);
}

void serialize(auto& archive, Relay& relay) {
  auto& [caches, keeps_address, recovers_visits, logged_clients, cause, cure] = relay;
  archive(caches, keeps_address, recovers_visits, logged_clients, cause, cure);
}

void serialize(auto& archive, Trace& trace) {
  auto& [requests, clients, urls, methods, content_types, agents, cache_controls, people_only,
         sizes_include_headers, own_referrers, relay, role_rules, logged_referrers, sources, lines, skipped,
         warnings] = trace;
  archive(clients, urls, methods, content_types, agents, cache_controls, people_only, sizes_include_headers,
          own_referrers, relay, sources, lines, skipped, warnings);
}

namespace {

/// The tables and the requests follow it.
struct TraceFileHead {
  std::uint64_t table_bytes = 0, requests = 0, checksum = 0;

  std::uint64_t file_size() const { return sizeof *this + table_bytes + requests * sizeof(Request); }
};

void require_success(int error) {
  if (error != 0) throw Error("{}", std::strerror(error));
}

std::uint64_t checksum_of(std::string_view tables, std::span<const Request> requests) {
  const auto first = ::crc32_z(0, reinterpret_cast<const Bytef*>(tables.data()), tables.size());
  return ::crc32_z(first, reinterpret_cast<const Bytef*>(requests.data()), requests.size_bytes());
}

}  // namespace

TraceFile::TraceFile(const Trace& trace) : trace_(trace), tables_(to_bytes(trace)) {}

std::uint64_t TraceFile::size() const {
  return TraceFileHead{tables_.size(), trace_.requests.size()}.file_size();
}

void TraceFile::write(const Path& path) const {
  TraceFileHead head{tables_.size(), trace_.requests.size()};
  auto summed = beside([&] { head.checksum = checksum_of(tables_, trace_.requests); });
  const Descriptor file("create", ::open(path.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600));
  require_success(file.write_at(sizeof head, std::as_bytes(std::span(tables_))));
  require_success(file.write_at(sizeof head + tables_.size(), std::as_bytes(std::span(trace_.requests))));
  summed.get();
  require_success(file.write_at(0, std::as_bytes(std::span(&head, 1))));
  std::filesystem::remove(path);
  checked("name a file", ::linkat(AT_FDCWD, file.path().c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW));
}

Trace TraceFile::read(const Path& path, const MemoryBudget& memory) {
  const Descriptor file("open", ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  TraceFileHead head;
  require_success(file.read_at(0, std::as_writable_bytes(std::span(&head, 1))));
  const auto size = file_size(path);
  if (head.table_bytes > size || head.requests > size || head.file_size() != size)
    throw Error("its size is wrong");
  std::string tables(head.table_bytes, '\0');
  require_success(file.read_at(sizeof head, std::as_writable_bytes(std::span(tables))));
  LargeVector<Request> requests(memory);
  make_unset(requests, head.requests);
  require_success(file.read_at(sizeof head + tables.size(), std::as_writable_bytes(std::span(requests))));
  if (checksum_of(tables, requests) != head.checksum) throw Error("its checksum is wrong");
  auto trace = from_bytes<Trace>(std::move(tables));
  trace.requests = std::move(requests);
  return trace;
}

}  // namespace prefetchlab::trace
