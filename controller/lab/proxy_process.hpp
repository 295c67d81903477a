#pragma once

#include <optional>

#include "base/child_process.hpp"
#include "base/files.hpp"
#include "controller/lab/containers/remote_proxy.hpp"
#include "proxies/proxy.hpp"

namespace prefetchlab::controller {

/// A proxy, jailed or in a container of its own, and a folder with its configuration and logs.
class ProxyProcess {
 public:
  ProxyProcess(const proxies::ProxyType& type, const proxies::ProxySetup& setup, const Path& folder,
               const std::string& label, const Host& host);
  /// Gives it a moment to write its logs, and then kills it.
  ~ProxyProcess();

  /// Throws if it has ended.
  void check();
  /// Once it serves: throws if it has said that it passes over a line of its configuration.
  void refuse_ignored_lines();

  /// Lets several proxies shut down at the same time.
  void ask_to_stop();

 private:
  std::string label_;
  Path output_;
  std::string ignoring_mark_;
  /// One of the two is set.
  std::optional<ChildProcess> process_;
  std::optional<RemoteProxy> remote_;
  bool stopping_ = false;
};

/// The first line that the proxy prints of its version. A proxy that is not installed is an error.
std::string proxy_version(const proxies::ProxyType& type);

}  // namespace prefetchlab::controller
