#pragma once

#include <list>
#include <map>
#include <ostream>

#include "base/socket.hpp"
#include "tests/support/background.hpp"

namespace prefetchlab::advice {

/// It has what each server's configuration would take for its own syntax.
inline constexpr auto odd_page = "/odd;a'b$host{env.HOME}${x}(c)*+`d`|.html?f=%{g}e&h=[i]";

/// A site on loopback, from the files in sites/: a server, its application, and perhaps a proxy in front.
class SiteServer {
 public:
  static constexpr auto host = "www.lab.prefetchlab.test";

  struct Setup {
    /// Like `nginx-php`.
    std::string site;
    /// `cache`, `balancer` or nothing.
    std::string front;

    std::string program() const { return site.substr(0, site.find('-')); }
    /// What this machine lacks for it.
    std::string missing() const;
    friend std::ostream& operator<<(std::ostream& out, const Setup& setup) {
      return out << setup.site << (setup.front.empty() ? "" : "-behind-a-") << setup.front;
    }
  };

  /// A replacement in the configurations and the page, which has to apply somewhere.
  struct Edit {
    std::string from, to;
  };

  /// `scratch` outlives it.
  SiteServer(Setup setup, const Scratch& scratch);
  ~SiteServer() { stop(); }

  /// Starts or restarts the servers with empty caches. With a folder, its files are installed as INSTALL.txt
  /// says, the beacon too.
  void start(const std::string& deployed = "", const std::vector<Edit>& edits = {});

  /// All that curl shows of the answer, interim ones too.
  std::string get(const std::string& target, const std::vector<std::string>& flags = {}) const;
  ProgramResult verify(const std::string& deployed, const std::vector<std::string>& flags = {}) const;
  /// Of the server itself, without TLS.
  std::string plain_url(const std::string& target) const { return "http://" + words_.at("PLAIN") + target; }
  std::string access_log() const { return run_ + "/access.log"; }

 private:
  std::string filled(std::string text) const;
  void launch(std::vector<std::string> arguments, const std::string& endpoint);
  void launch_server(const std::string& program, const std::string& configuration);
  void stop();

  Setup setup_;
  const Scratch& scratch_;
  /// What stands between `@` signs in the files.
  std::map<std::string, std::string> words_;
  /// Where visitors connect, and the folder of the site's own server.
  std::string entrance_, run_;
  std::list<Background> processes_;
};

/// Runs advise on a log in which visitors go from each of three pages to another, with the cookie `user_*`
/// for those who are signed in and a holdout of 10%. Returns the deploy/ folder.
std::string advise_for_site(const Scratch& scratch, std::vector<std::string> flags = {});

/// Returns how often `from` was there.
std::size_t replace_all(std::string& text, std::string_view from, std::string_view to);

}  // namespace prefetchlab::advice
