#pragma once

#include "trace/input/byte_source.hpp"

namespace prefetchlab::trace {

inline constexpr std::string_view oracle_general_tag = "oracleGeneral", world_cup_tag = "WorldCup98";

/// Turns a binary trace into a line for each record, of its tag and its fields in decimal. Any other bytes
/// pass as they are. Nothing marks where a record begins, so a damaged one is an error and cannot be skipped.
std::unique_ptr<ByteSource> records_as_lines(std::unique_ptr<ByteSource> source);

}  // namespace prefetchlab::trace
