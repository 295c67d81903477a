// What scripts and dashboards rely on in a release is still there. Each test turns what the program shows
// into lines, and each line of its file in a folder tests/fixtures/interface-RELEASE has to be among them. So
// an addition passes, and a removal or a renaming fails. With PREFETCHLAB_RECORD_INTERFACE set to a folder,
// the tests write there the lines that no release has yet, which is how a release gets its files.
#pragma once

#include <set>

#include "tests/support/background.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::released_interface {

using Facts = std::set<std::string>;
using Words = std::vector<std::string>;

void expect_kept(const std::string& file, Facts facts);

std::string output_of(const Words& arguments);
std::string made_up_log();
/// Three clients go from one page to the next, as they did long before.
std::string two_pages_log(const Scratch& scratch);

/// The path to each member, like `.arms[].name`.
void add_fields(const std::string& path, const Json& json, Facts& facts);
void add_columns(const std::string& name, std::string_view csv, Facts& facts);
/// Each name with its type and labels, and the values of the labels that have a fixed set of them.
void add_metrics(std::string_view page, Facts& facts);
/// Notes a route's status and type, and returns its body.
std::string add_route(const std::string& address, const std::string& route, Facts& facts);
std::string metrics_address(Background& program);
/// The names of the files in a folder, after `prefix`, and the columns of the CSV files.
void add_files(const Path& folder, const std::string& prefix, Facts& facts);
/// Those, and the fields of summary.json, which has to be what --json printed.
void add_run_directory(const Path& folder, const std::string& printed, Facts& facts);

}  // namespace prefetchlab::released_interface
