#pragma once

#include <fmt/core.h>

#include "base/time.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab {

/// A server's log in the combined format, written view by view. Times are whole seconds from `start`.
class BrowserLog {
 public:
  static constexpr auto start = "2024-01-01T12:00:00Z";
  static constexpr auto desktop =
      "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 Chrome/130.0.0.0 Safari/537.36";
  static constexpr auto phone =
      "Mozilla/5.0 (Linux; Android 14) AppleWebKit/537.36 Chrome/130.0.0.0 Mobile Safari/537.36";

  /// The lines that follow are of this visitor and time.
  BrowserLog& visitor(int number, int time, std::string agent = desktop) {
    address_ = fmt::format("203.0.{}.{}", number / 250, number % 250 + 1);
    agent_ = std::move(agent);
    time_ = time;
    page_.clear();
    return *this;
  }
  BrowserLog& wait(int seconds) {
    time_ += seconds;
    return *this;
  }
  BrowserLog& page(const std::string& path, std::uint64_t bytes) {
    object(path, bytes);
    page_ = path;
    return *this;
  }
  /// Its referrer is `source`, or else the latest page.
  BrowserLog& object(const std::string& path, std::uint64_t bytes, const std::string& source = "",
                     int status = 200) {
    const auto& referrer = source.empty() ? page_ : source;
    text_ += fmt::format("{} - - [{} +0000] \"GET {} HTTP/1.1\" {} {} \"{}\" \"{}\"{}\n", address_,
                         format_time(parse_time(start) + time_ * 1s, "%d/%b/%Y:%H:%M:%S"), path, status,
                         bytes, referrer.empty() ? "-" : "https://a.test" + referrer, agent_, tail);
    return *this;
  }
  /// Returns the file's path.
  std::string write(const Scratch& scratch) const { return scratch.write("browsers.log", text_); }

  /// What the lines that follow end with.
  std::string tail;

 private:
  std::string text_, address_, agent_, page_;
  int time_ = 0;
};

}  // namespace prefetchlab
