#include "base/private_file.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>

#include "tests/support/program.hpp"

namespace prefetchlab {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;

class PrivateFile : public testing::Test {
 protected:
  std::vector<std::string> files() const {
    std::vector<std::string> names;
    for (const auto& entry : fs::directory_iterator(scratch.path("")))
      names.push_back(entry.path().filename());
    std::ranges::sort(names);
    return names;
  }

  static bool is_private(const Path& path) {
    return status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write);
  }

  /// For a child process. It meets the limit on a file's size in the midst of writing.
  void write_too_much(sighandler_t at_limit) const {
    std::signal(SIGXFSZ, at_limit);
    const rlimit limit{4096, 4096};
    ::setrlimit(RLIMIT_FSIZE, &limit);
    try {
      replace_private_file(file, std::string(10'000, 'x'));
    } catch (const Error& error) {
      std::fputs(error.what(), stderr);
      std::_Exit(1);
    }
  }

  Scratch scratch;
  Path file = scratch.write("model", "old");
};

TEST_F(PrivateFile, IsItsOwnersAloneWhateverItWas) {
  permissions(file, fs::perms::all);
  scratch.write("model.new", "the user's");
  for (const Path& path : {file, Path(scratch.path(std::string(255, 'n')))}) {
    replace_private_file(path, "new");
    EXPECT_EQ(read_file(path), "new");
    EXPECT_TRUE(is_private(path));
  }
  EXPECT_THAT(files(), ElementsAre("model", "model.new", std::string(255, 'n')));
}

TEST_F(PrivateFile, StaysWholeOnAFullDisk) {
  EXPECT_EXIT(write_too_much(SIG_IGN), testing::ExitedWithCode(1), "write .*/model: File too large");
  EXPECT_EQ(read_file(file), "old");
  EXPECT_THAT(files(), ElementsAre("model"));
}

TEST_F(PrivateFile, StaysWholeThroughKillsWhichLeaveNoPile) {
  for (int kills = 0; kills < 3; ++kills)
    EXPECT_EXIT(write_too_much([](int) { std::raise(SIGKILL); }), testing::KilledBySignal(SIGKILL), "");
  EXPECT_EQ(read_file(file), "old");
  ASSERT_EQ(files().size(), 2);
  const Path leftover = scratch.path(files().front());
  EXPECT_TRUE(is_private(leftover));

  permissions(leftover, fs::perms::all);
  replace_private_file(file, "new");
  EXPECT_TRUE(is_private(file));
  EXPECT_THAT(files(), ElementsAre("model"));
}

TEST_F(PrivateFile, IsReplacedWhereItsLinksEnd) {
  create_directory(Path(scratch.path("links")));
  for (const std::string target : {"model", "absent"}) {
    const Path inner = scratch.path("links/" + target), outer = scratch.path("to-" + target);
    create_symlink(Path("../" + target), inner);
    create_symlink(inner, outer);
    replace_private_file(outer, "new");
    EXPECT_TRUE(is_symlink(inner) && is_symlink(outer));
    EXPECT_EQ(read_file(scratch.path(target)), "new");
    EXPECT_TRUE(is_private(scratch.path(target)));
  }
}

TEST_F(PrivateFile, CannotBeAFolderOrALoopOfLinks) {
  create_symlink(Path("loop"), scratch.path("loop"));
  for (const auto* name : {"", "loop", "absent/model"})
    EXPECT_THROW(replace_private_file(scratch.path(name), "new"), Error) << name;
  EXPECT_THAT(files(), ElementsAre("loop", "model"));
}

TEST_F(PrivateFile, MayBeAPipeOrADescriptor) {
  const Path fifo = scratch.path("fifo");
  ASSERT_EQ(::mkfifo(fifo.c_str(), 0600), 0);
  for (const auto& path : {fifo, file}) {
    const Descriptor reader("open", ::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    replace_private_file(path == fifo ? fifo : Path(fmt::format("/dev/fd/{}", reader.get())), "new");
    std::string bytes(3, '\0');
    EXPECT_EQ(::read(reader.get(), bytes.data(), bytes.size()), 3);
    EXPECT_EQ(bytes, "new");
  }
  EXPECT_TRUE(is_fifo(fifo));
}

}  // namespace
}  // namespace prefetchlab
