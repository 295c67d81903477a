#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::inline base {

// Progress and warnings go to standard error, so that standard output holds only results.

void say(std::string_view line);
void warn(std::string_view warning);
void warn(const std::vector<std::string>& warnings);

/// Warns of a setting once, however often it is read. If a result carries the warning too, warn() does not
/// repeat it.
void warn_of_setting(const std::string& warning);
/// Those that have been given so far.
std::vector<std::string> setting_warnings();

/// A line that the next one replaces on a terminal. Elsewhere, one is shown every ten seconds at most.
void show_progress(std::string_view line);
void clear_progress();

/// Has SIGINT and SIGTERM say what is left before they end the process, unless an event loop takes them.
void explain_interrupts();
/// That message names this folder. An empty one is removed.
void note_unfinished_folder(const std::string& path);

}  // namespace prefetchlab::inline base
