#include <gmock/gmock.h>

#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab {
namespace {

class Installation : public testing::Test {
 protected:
  void SetUp() override {
    const auto result = run_program({.arguments = {"cmake", "--install", Path(program_path()).parent_path(),
                                                   "--prefix", prefix.path("usr")}});
    ASSERT_EQ(result.status, 0) << result.errors;
  }

  /// What a script prints, in the installation's folder and with its program on the path.
  std::string shell(const std::string& script) const {
    return run_program(
               {.arguments = {"bash", "-c", "cd \"$0\"; PATH=$PWD/bin:$PATH; " + script, prefix.path("usr")}})
        .output;
  }

  std::string completions(const std::string& words) const {
    return shell("source share/bash-completion/completions/prefetchlab; COMP_WORDS=(prefetchlab " + words +
                 "); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _prefetchlab; echo -n ${COMPREPLY[*]}");
  }

  Scratch prefix;
};

TEST_F(Installation, CompletesCommandsOptionsAndChoices) {
  EXPECT_EQ(completions("sim"), "simulate");
  EXPECT_EQ(completions("shadow ''"), "build serve");
  EXPECT_EQ(completions("shadow build a.log --mat"), "--materialize");
  EXPECT_EQ(completions("run a.log --proxy n"), "nginx none");
  EXPECT_EQ(completions("run ''"), "");
}

TEST_F(Installation, HasAManPageWithAnExampleOfEachCommand) {
  const auto page = shell("zcat share/man/man1/prefetchlab.1.gz");
  for (const std::string name :
       {"advise", "run", "simulate", "sweep", "report", "inspect", "convert", "predict", "shadow build",
        "shadow serve", "replay", "agent", "link", "synth", "demo", "doctor"}) {
    EXPECT_THAT(page, testing::HasSubstr(".SS " + name + "\n"));
    EXPECT_THAT(page, testing::HasSubstr("Example:\n  prefetchlab " + name));
  }
}

TEST(InstallScript, NamesWhatToInstallWhereThereIsNoDpkg) {
  const Scratch bin;
  create_symlink(Path(required_program("dirname")), bin.path("dirname"));
  const auto result = run_program({.arguments = {"env", "PATH=" + bin.path(""), required_program("bash"),
                                                 source_file("scripts/install"), "build", "run"}});
  EXPECT_EQ(result.status, 0);
  for (const auto* line : {"not Debian", "\n  Abseil 20220623\n", "\n  Squid 5.7\n"})
    EXPECT_THAT(result.errors, testing::HasSubstr(line));
  EXPECT_THAT(result.errors, testing::Not(testing::HasSubstr("GoogleTest")));
}

}  // namespace
}  // namespace prefetchlab
