#include <gmock/gmock.h>

#include "site/files/encoders.hpp"
#include "site/files/site_root.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::site {
namespace {

TEST(SiteRoot, NoUrlLeadsOutOfIt) {
  const Scratch scratch;
  for (const auto* folder : {"root/docs", "root-private"}) create_directories(Path(scratch.path(folder)));
  for (const auto* name :
       {"root/docs/index.html", "root/a b.css", "root/index.php", "secret.txt", "root-private/secret.txt"})
    scratch.write(name, name);
  std::filesystem::create_symlink("../secret.txt", scratch.path("root/out.txt"));
  std::filesystem::create_directory_symlink("..", scratch.path("root/up"));
  std::filesystem::create_symlink("a b.css", scratch.path("root/in.css"));
  const SiteRoot root(scratch.path("root"));
  const auto read = [&](const std::string& target) { return root.read("http://a.test" + target); };
  EXPECT_EQ(read("/docs/"), "root/docs/index.html");
  EXPECT_EQ(read("/a%20b.css?v=2"), "root/a b.css");
  EXPECT_EQ(read("/in.css"), "root/a b.css");
  for (const auto& target : std::vector<std::string>{
           "/../secret.txt", "/%2e%2e/secret.txt", "/docs/..%2f..%2fsecret.txt",
           "/../root-private/secret.txt", "/out.txt", "/up/secret.txt", "/" + scratch.path("secret.txt"),
           "/in.css%00.png", "/index.php", "/missing.css", "/" + std::string(9000, 'a')})
    EXPECT_EQ(read(target), std::nullopt) << target.substr(0, 80);
}

TEST(SiteRoot, AMistakenFolderIsRefusedAtItsOption) {
  const Scratch scratch;
  const auto result = run_prefetchlab({"simulate", source_file("tests/fixtures/run-v1/made-up.log"),
                                       "--site-root", scratch.path("none"), "--out", scratch.path("out")});
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.errors,
              testing::AllOf(testing::HasSubstr("--site-root"), testing::HasSubstr("is not a folder")));
}

TEST(Encoders, TextHasTheSizeThatGzipGivesIt) {
  NEEDS(missing_program("gzip"));
  const auto file = source_file("docs/guide.md");
  const auto by_gzip =
      static_cast<double>(run_program({.arguments = {"gzip", "-6", "-n", "-c", file}}).output.size());
  EXPECT_NEAR(static_cast<double>(gzip_size(read_file(file))), by_gzip, by_gzip / 100);
}

TEST(Encoders, AnImageIsScaledDownOnlyUntilItFits) {
  const auto image = read_file(source_file("docs/report.png"));
  const auto lossless = webp_size(image, image.size()).value();
  EXPECT_LT(lossless, image.size());
  const auto limit = lossless / 4;
  // A step takes a tenth off each side.
  EXPECT_THAT(webp_size(image, limit).value(),
              testing::AllOf(testing::Le(limit), testing::Gt(limit * 7 / 10)));
  EXPECT_EQ(webp_size(image.substr(0, image.size() / 2), limit), std::nullopt);
  EXPECT_EQ(webp_size("\xff\xd8\xff no JPEG", limit), std::nullopt);
}

}  // namespace
}  // namespace prefetchlab::site
