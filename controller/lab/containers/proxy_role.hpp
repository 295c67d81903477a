#pragma once

#include "proxies/proxy.hpp"
#include "wire/role.hpp"

namespace prefetchlab::controller {

struct ProxyPlan {
  static constexpr auto name = "proxy plan";
  proxies::ProxyLaunch launch;
  /// The name of the file for what it prints.
  std::string output;

  void serialize(auto& archive) { archive(launch.files, launch.arguments, launch.scratch_folders, output); }
};

/// Asks for what the proxy has printed so far, as a ProxyFile.
struct SendProxyOutput {
  static constexpr auto name = "send proxy output";
  void serialize(auto&) {}
};

/// It has ended by itself.
struct ProxyEnded {
  static constexpr auto name = "proxy ended";
  int status = 0;
  void serialize(auto& archive) { archive(status); }
};

/// A file that it wrote into its folder.
struct ProxyFile {
  static constexpr auto name = "proxy file";
  std::string file;
  std::string bytes;
  void serialize(auto& archive) { archive(file, bytes); }
};

/// Runs a proxy in a container that takes the place of its jail. Stop ends it, and sends its files.
void run_proxy_role(wire::RoleSession& session);

}  // namespace prefetchlab::controller
