#pragma once

#include <cereal/archives/portable_binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/chrono.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/utility.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>
#include <string>

namespace prefetchlab::inline base {

// A type takes part through a member `void serialize(auto& archive) { archive(field, ...); }`.

template <class Value>
std::string to_bytes(const Value& value) {
  std::ostringstream stream;
  cereal::PortableBinaryOutputArchive{stream}(value);
  return std::move(stream).str();
}

template <class Value>
Value from_bytes(std::string bytes) {
  std::istringstream stream(std::move(bytes));
  Value value;
  cereal::PortableBinaryInputArchive{stream}(value);
  return value;
}

}  // namespace prefetchlab::inline base
