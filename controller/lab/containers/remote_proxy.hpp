#pragma once

#include <optional>

#include "base/files.hpp"
#include "controller/lab/containers/proxy_role.hpp"
#include "controller/lab/role_process.hpp"

namespace prefetchlab::controller {

/// The controller's hold on a proxy in another container.
class RemoteProxy {
 public:
  /// Its logs come to `folder` when it ends.
  RemoteProxy(const ProxyPlan& plan, const Path& folder, const std::string& label, const Host& host);
  /// Stops it. Logs that cannot be fetched are a warning.
  ~RemoteProxy();

  /// Its exit status, if it has ended. Throws if its container has gone.
  std::optional<int> status();

  /// Brings what it has printed so far into the folder.
  void fetch_output();

 private:
  void stop();

  /// Its own, so that waiting for the logs runs no callback of a lab that is being taken down.
  EventLoop loop_;
  RoleProcess role_;
  std::optional<int> status_;
  bool stopped_ = false;
};

}  // namespace prefetchlab::controller
