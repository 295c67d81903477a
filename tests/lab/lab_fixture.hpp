#pragma once

#include <gtest/gtest.h>

#include "tests/lab/docker.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {

/// A user's folder for a lab with two load generators for each arm, and what has to hold under Compose and
/// Swarm alike. The folder has short.toml, with two arms of five seconds, and long.toml, which takes ten
/// minutes.
class ContainerLab : public testing::Test {
 protected:
  void SetUp() override;

  /// Runs a command with the LAB_ variables set.
  Words with_settings(const std::string& run, const Words& command) const;
  /// Of the run that was given `--out` with this folder, once it has written its last file.
  RunFolder await_run(const std::string& folder) const;
  /// Of short.toml, in a lab that stays up. `start` brings one up for a command, and `remove` takes it down
  /// before another attempt.
  RunFolder await_valid_run(const std::function<void(const std::string& run)>& start,
                            const std::function<void()>& remove) const;
  void await_replay(const std::string& folder) const;

  void expect_each_request_once(const RunFolder& run) const;
  void expect_cut_off_by(const RunFolder& run, const std::string& container) const;
  void expect_no_route_out() const;
  void expect_prometheus_to_agree(const RunFolder& run) const;

  /// The names of a service's running containers.
  virtual Words containers_of(const std::string& service) const = 0;
  /// What the controller has printed.
  virtual std::string logs() const = 0;

  const std::string name = unique_lab_name();
  Scratch scratch;
  std::string image;
  uid_t owner = 0;

 private:
  /// As short.toml's window has them.
  Words urls_;
};

}  // namespace prefetchlab
