#include "controller/lab/containers/remote_proxy.hpp"

#include "base/messages.hpp"

namespace prefetchlab::controller {

RemoteProxy::RemoteProxy(const ProxyPlan& plan, const Path& folder, const std::string& label,
                         const Host& host)
    : role_(loop_, "proxy", label, host) {
  role_.on<ProxyEnded>([this](ProxyEnded ended) { status_ = ended.status; });
  role_.on<ProxyFile>(
      [folder](const ProxyFile& file) { write_file(folder / Path(file.file).filename(), file.bytes); });
  role_.order(plan);
  role_.await();
}

RemoteProxy::~RemoteProxy() {
  try {
    stop();
  } catch (const std::exception& error) {
    warn(fmt::format("the proxy's logs are missing: {}", error.what()));
  }
}

std::optional<int> RemoteProxy::status() {
  loop_.run_until([] { return false; }, now());
  role_.check();
  if (status_) stop();
  return status_;
}

void RemoteProxy::fetch_output() {
  role_.order(SendProxyOutput{});
  role_.await();
}

void RemoteProxy::stop() {
  if (std::exchange(stopped_, true)) return;
  role_.order(wire::Stop{});
  role_.await();
}

}  // namespace prefetchlab::controller
