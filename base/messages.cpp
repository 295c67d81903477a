#include "base/messages.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <mutex>

#include "base/lists.hpp"
#include "base/time.hpp"

namespace prefetchlab::inline base {
namespace {

constexpr std::string_view erase_line = "\r\033[K";
std::atomic<bool> progress_showing = false;

/// Failures are ignored: a closed standard error must not end a run. A signal's handler may call this.
void to_standard_error(std::string_view text) {
  for (auto part : {progress_showing.exchange(false) ? erase_line : "", text}) {
    for (ssize_t count = 0; !part.empty() && (count = ::write(STDERR_FILENO, part.data(), part.size())) > 0;)
      part.remove_prefix(count);
  }
}

std::mutex settings_mutex;
std::vector<std::string> warned_of_settings;

/// Never freed, since the signal may come at any moment.
std::atomic<const std::string*> unfinished_folder = nullptr;

void end_with_a_message(int signal) {
  to_standard_error("prefetchlab: interrupted; no temporary file is left");
  if (const auto* folder = unfinished_folder.load(); folder != nullptr && ::rmdir(folder->c_str()) != 0) {
    for (const std::string_view part :
         {std::string_view(", and "), {*folder}, {" holds what was written so far"}})
      to_standard_error(part);
  }
  to_standard_error("\n");
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

void say(std::string_view line) { to_standard_error(fmt::format("{}\n", line)); }

void warn(std::string_view warning) {
  const auto given = setting_warnings();
  if (std::ranges::count(given, warning) == 0) say(fmt::format("warning: {}", warning));
}

void warn(const std::vector<std::string>& warnings) {
  for (const auto& warning : warnings) warn(warning);
}

void warn_of_setting(const std::string& warning) {
  warn(warning);
  const std::lock_guard lock(settings_mutex);
  add_once(warned_of_settings, warning);
}

std::vector<std::string> setting_warnings() {
  const std::lock_guard lock(settings_mutex);
  return warned_of_settings;
}

void show_progress(std::string_view line) {
  static std::mutex mutex;
  static Instant last_shown = now();
  const std::lock_guard lock(mutex);
  if (::isatty(STDERR_FILENO) == 1) {
    to_standard_error(line);
    progress_showing = true;
  } else if (now() - last_shown >= 10s) {
    last_shown = now();
    say(line);
  }
}

void clear_progress() { to_standard_error(""); }

void explain_interrupts() {
  for (const int signal : {SIGINT, SIGTERM}) {
    if (std::signal(signal, end_with_a_message) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
}

void note_unfinished_folder(const std::string& path) { unfinished_folder = new std::string(path); }

}  // namespace prefetchlab::inline base
