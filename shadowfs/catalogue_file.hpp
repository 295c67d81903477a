#pragma once

#include "base/files.hpp"
#include "site/catalogue.hpp"

namespace prefetchlab::shadowfs {

// A catalogue on disk is one text file in its folder. docs/shadow.md gives the format.

/// The newest that can be read.
inline constexpr int catalogue_format = 3;
inline constexpr std::string_view catalogue_file_name = "catalogue.tsv";

/// The oldest format that can hold the catalogue, which is the one that it is written in.
int format_of(const site::Catalogue& catalogue);
void write_catalogue(const site::Catalogue& catalogue, const Path& folder);
/// More bytes than write_catalogue() writes.
std::uint64_t largest_file_size(const site::Catalogue& catalogue);

/// A file that is missing, damaged or of a newer format is an InputError.
site::Catalogue read_catalogue(const Path& folder);

}  // namespace prefetchlab::shadowfs
