#include <gmock/gmock.h>

#include "base/socket.hpp"
#include "tests/lab/lab_fixture.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

std::string swarm_fact(const std::string& field) {
  return output_of({"docker", "info", "--format", "{{.Swarm." + field + "}}"});
}

/// A stack of its own. It makes a swarm only if there is none, and then leaves it again.
class Swarm : public ContainerLab {
 protected:
  void SetUp() override {
    ContainerLab::SetUp();
    if (image.empty()) return;
    if (swarm_fact("LocalNodeState") == "inactive") {
      had_gateway_ = !docker_objects("docker_gwbridge").empty();
      const auto address = local_endpoint(listen_tcp({"127.0.0.1", 0})).text();
      output_of({"docker", "swarm", "init", "--listen-addr", address, "--advertise-addr", address});
      made_swarm_ = true;
    }
    NEEDS(swarm_fact("Nodes") == "1" ? "" : "this machine is in a swarm with other machines");
  }

  void TearDown() override {
    if (deployed_) remove();
    if (!made_swarm_) return;
    output_of({"docker", "swarm", "leave", "--force"});
    if (had_gateway_) return;
    EXPECT_TRUE(eventually([] {
      run_program({.arguments = {"docker", "network", "rm", "docker_gwbridge"}});
      return docker_objects("docker_gwbridge").empty();
    }));
  }

  void deploy(const std::string& run) {
    deployed_ = true;
    output_of(with_settings(run, {source_file("testbed/deploy"), name}));
  }

  void remove() {
    deployed_ = false;
    run_program({.arguments = {"docker", "stack", "rm", name}});
    EXPECT_TRUE(eventually([&] { return docker_objects(name).empty(); }))
        << testing::PrintToString(docker_objects(name));
  }

  Words containers_of(const std::string& service) const override {
    return lines_of({"docker", "ps", "--filter",
                     fmt::format("label=com.docker.swarm.service.name={}_{}", name, service), "--format",
                     "{{.Names}}"});
  }

  std::string logs() const override {
    const auto ids =
        lines_of({"docker", "ps", "--all", "--quiet", "--filter", fmt::format("name={}_controller", name)});
    if (ids.empty()) return output_of({"docker", "stack", "ps", "--no-trunc", name});
    return run_program({.arguments = {"docker", "logs", ids.front()}}).errors;
  }

 private:
  bool made_swarm_ = false;
  bool had_gateway_ = false;
  bool deployed_ = false;
};

TEST_F(Swarm, SharesARunAmongReplicasAndNamesOneThatIsKilled) {
  const auto run = await_valid_run([&](const std::string& command) { deploy(command); }, [&] { remove(); });
  expect_each_request_once(run);
  expect_prometheus_to_agree(run);
  expect_no_route_out();

  // The relay of docs/lab.md.
  const auto relay =
      output_of({"docker", "run", "--detach", "--rm", "--name", name + "_relay", "--network",
                 name + "_dashboards", "--publish", "127.0.0.1::9090", "--entrypoint", "timeout", image,
                 "120", "socat", "TCP-LISTEN:9090,fork", "TCP:prometheus:9090"});
  const auto url = fmt::format("http://{}/-/ready", output_of({"docker", "port", relay, "9090"}));
  EXPECT_TRUE(eventually(
      [&] { return run_program({.arguments = {"curl", "--noproxy", "*", "--fail", url}}).status == 0; }));
  output_of({"docker", "kill", relay});

  const auto first_controller = containers_of("controller").at(0);
  deploy("run long.toml --out cut --proxy varnish");
  await_replay("cut");
  EXPECT_EQ(output_of({"docker", "wait", first_controller}), "0");
  const auto victim = containers_of("loadgen").at(1);
  output_of({"docker", "kill", victim});
  // It is named by its service and slot, without the id of its task.
  expect_cut_off_by(await_run("cut"), victim.substr(0, victim.rfind('.')));
  EXPECT_FALSE(docker_objects(name).empty());
  remove();
}

}  // namespace
}  // namespace prefetchlab
