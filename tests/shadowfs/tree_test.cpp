#include "shadowfs/tree/tree.hpp"

#include <gmock/gmock.h>

#include <set>

#include "shadowfs/tree/nginx_config.hpp"
#include "tests/shadowfs/made_trace.hpp"
#include "tests/shadowfs/odd_urls.hpp"
#include "tests/shadowfs/plain_client.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"
#include "trace/read_logs.hpp"
#include "wire/body.hpp"

namespace prefetchlab::shadowfs {
namespace {

using testing::HasSubstr;

Endpoint free_endpoint() { return local_endpoint(listen_tcp({"127.0.0.1", 0})); }

Launch nginx_in(const std::string& folder) {
  return {.arguments = {"nginx", "-p", folder, "-c", "nginx.conf", "-g", "daemon off;"}};
}

/// Each link under `sites/`, with the name of the file that it leads to.
std::map<std::string, std::string> links_in(const Path& folder) {
  std::map<std::string, std::string> links;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder / "sites")) {
    if (!entry.is_symlink()) continue;
    links[entry.path().lexically_relative(folder / "sites")] = relative(entry.path(), folder / "files");
  }
  return links;
}

std::string squid_line(const std::string& url, std::uint64_t bytes) {
  return fmt::format("1700000000.000 5 192.0.2.1 TCP_MISS/200 {} GET {} - HIER_DIRECT/- text/html\n", bytes,
                     url);
}

const std::vector<Logged> small_site{{"http://a.test/", 10},
                                     {"http://a.test/docs", 20},
                                     {"http://a.test/docs/1.html", 30},
                                     {"http://a.test/find?token=1", 40},
                                     {"http://a.test/gone", 50, 404},
                                     {"https://a.test/logo.gif", 30},
                                     {"http://a.test/", 60}};

TEST(Tree, IsReadableAndSharesFilesOfEqualSize) {
  const auto shadow = make_shadow(small_site);
  const Scratch scratch;
  const Tree tree(shadow.catalogue, TreeUse::alone);
  tree.write(scratch.path(""));
  EXPECT_EQ(links_in(scratch.path("")),
            (std::map<std::string, std::string>{{"a.test/#", "60"},
                                                {"a.test/docs#", "20"},
                                                {"a.test/docs/1.html", "30"},
                                                {"a.test/find?token=1#no-store", "40"},
                                                {"a.test:443/logo.gif", "30"}}));
  EXPECT_EQ(tree.links(), 5);
  EXPECT_EQ(tree.files(), 4);
  EXPECT_EQ(tree.file_bytes(), 150);
  EXPECT_EQ(read_file(scratch.path("files/30")), wire::Body("", {0, 30}, wire::Bodies::shared).chunk(0, 30));
}

TEST(Tree, HoldsEveryVersionForALab) {
  const auto shadow = make_shadow(small_site);
  const Scratch scratch;
  Tree(shadow.catalogue, TreeUse::lab).write(scratch.path(""));
  EXPECT_EQ(links_in(scratch.path("")), (std::map<std::string, std::string>{{"a.test/#0", "10"},
                                                                            {"a.test/#1", "60#1"},
                                                                            {"a.test/docs#", "20"},
                                                                            {"a.test/docs/1.html", "30"},
                                                                            {"a.test:443/logo.gif", "30"}}));
}

TEST(Tree, OddUrlsStayInsideAndNginxFindsEach) {
  NEEDS(missing_program("nginx"));
  std::vector<Logged> lines{{std::string("http://odd.test/a\0b", 19), 1},
                            {"http://odd.test/\n}\nuser x;", 2}};
  for (const auto& url : odd_urls()) lines.push_back({url, 100 + lines.size()});
  const auto shadow = make_shadow(lines);
  const Scratch scratch;
  const Path written = scratch.path("1/2/3/4/written");
  create_directories(written);
  Tree(shadow.catalogue, TreeUse::alone).write(written);
  const auto endpoint = free_endpoint();
  write_file(written / "nginx.conf", nginx_alone_config(endpoint, 60s));

  const Path moved = scratch.path("moved $to; \"here\"");
  rename(written, moved);
  for (auto above = written.parent_path(); above != moved.parent_path(); above = above.parent_path()) {
    ASSERT_TRUE(remove(above));
  }
  std::set<std::string> targets;
  for (const auto& [link, file] : links_in(moved)) targets.insert(file);
  EXPECT_EQ(targets.size(), lines.size());

  const Path served = scratch.path("served here");
  rename(moved, served);
  const ChildProcess nginx(nginx_in(served));
  PlainClient client(endpoint);
  for (UrlId url = 0; url < lines.size(); ++url) {
    const auto answer = client.get(shadow.catalogue.urls[url]);
    ASSERT_EQ(answer.status, 200) << lines[url].url;
    EXPECT_EQ(answer.body.size(), lines[url].bytes) << lines[url].url;
  }
  for (const auto* absent : {"/a/b/c", "/a/b?x=/../../../../nginx.conf", "/a?x=3", "/a///b", "/a#no-store"}) {
    EXPECT_EQ(client.get(std::string("http://odd.test") + absent).status, 404) << absent;
  }
}

TEST(Materialize, GivesAnNginxThatServesOneSiteUnderAnyName) {
  NEEDS(missing_program("nginx"));
  const Scratch scratch;
  const auto endpoint = free_endpoint();
  const auto log = squid_line("https://a.test/p.html", 700) + squid_line("https://a.test/p.html?token", 700);
  const auto json =
      prefetchlab_json({"shadow", "build", scratch.write("log", log), "--out", scratch.path("out"),
                        "--materialize", "--listen", endpoint.text(), "--ttl", "1h"});
  EXPECT_EQ(json["links"], 2);
  EXPECT_EQ(json["shared_files"], 1);
  EXPECT_EQ(json["shared_file_bytes"], 700);
  EXPECT_THAT(read_file(scratch.path("out/nginx.conf")), testing::Not(HasSubstr("a.test")));

  const ChildProcess nginx(nginx_in(scratch.path("out")));
  PlainClient client(endpoint);
  const auto answer = client.get("http://a.test/p.html");
  EXPECT_EQ(answer.headers.at("cache-control"), "max-age=3600");
  EXPECT_EQ(answer.headers.at("content-type"), "text/html");
  EXPECT_EQ(client.get("http://a.test:443/p.html?token").headers.at("cache-control"), "no-store");
  EXPECT_EQ(client.get(fmt::format("http://{}/p.html", endpoint.text())).body.size(), 700);
  EXPECT_EQ(client.get("http://a.test/p.html", "If-None-Match: \"386d4380-2bc\"\r\n").status, 304);
}

TEST(Materialize, ChecksTheSpaceBeforeItWrites) {
  const Scratch scratch;
  std::string log;
  for (std::uint64_t i = 0; i < 5000; ++i)
    log += squid_line(fmt::format("http://a.test/{}", i), 900'000'000'000 + i);
  const auto result = run_prefetchlab(
      {"shadow", "build", scratch.write("log", log), "--out", scratch.path("new/out"), "--materialize"});
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.errors, HasSubstr("new/out: the tree needs"));
  EXPECT_FALSE(exists(Path(scratch.path("new"))));
}

TEST(Materialize, ChecksTheInodesBeforeItWrites) {
  const Scratch scratch;
  std::string log;
  for (int i = 0; i < 200; ++i) log += squid_line(fmt::format("http://a.test/{}", i), 10);
  create_directory(Path(scratch.path("disk")));
  const auto on_small_disk = [&](const std::string& command) {
    return run_program({.arguments = {"unshare", "--map-root-user", "--mount", "sh", "-c",
                                      R"(mount -t tmpfs -o nr_inodes=100 none "$1" && )" + command,
                                      program_path(), scratch.path("disk"), scratch.write("log", log)}});
  };
  NEEDS(on_small_disk("true").status == 0 ? "" : "a user namespace cannot mount a tmpfs here");
  const auto result =
      on_small_disk(R"("$0" shadow build "$2" --out "$1/out" --materialize; echo $?; ls "$1")");
  EXPECT_EQ(result.output, "2\n");
  EXPECT_THAT(result.errors, HasSubstr(" inodes, and the file system has 99 free"));
}

class RealTree : public testing::TestWithParam<const char*> {};

TEST_P(RealTree, NginxServesEveryPlainObjectWithALoggedSize) {
  NEEDS(missing_data(GetParam()));
  NEEDS(missing_program("nginx"));
  const Scratch scratch;
  const auto endpoint = free_endpoint();
  prefetchlab_json({"shadow", "build", data_file(GetParam()), "--out", scratch.path("out"), "--materialize",
                    "--listen", endpoint.text()});
  const auto trace = trace::read_logs({data_file(GetParam())});
  std::map<UrlId, std::set<std::uint64_t>> logged_sizes;
  for (const auto& request : trace.requests) {
    if (request.status == 200 && trace.method(request) == "GET")
      logged_sizes[request.url].insert(request.bytes);
  }
  ASSERT_GT(logged_sizes.size(), 2000);

  const auto shadow = site::build_shadow(trace, trace::find_parts(trace));
  const ChildProcess nginx(nginx_in(scratch.path("out")));
  PlainClient client(endpoint);
  // Asking ahead spares a busy machine two changes of process for each object.
  auto next = logged_sizes.begin();
  for (int ahead = 0; ahead < 32; ++ahead) client.ask(shadow.catalogue.urls[next++->first]);
  for (const auto& [url, sizes] : logged_sizes) {
    if (next != logged_sizes.end()) client.ask(shadow.catalogue.urls[next++->first]);
    const auto answer = client.receive().value();
    ASSERT_EQ(answer.status, 200) << url;
    ASSERT_TRUE(sizes.contains(answer.body.size())) << url;
    ASSERT_EQ(answer.body.size(), shadow.catalogue.version(url, cache::Version::current).size) << url;
  }
}

INSTANTIATE_TEST_SUITE_P(Traces, RealTree,
                         testing::Values("traces/nasa-jul95.log.gz", "traces/bu-feb95.log.gz"));

}  // namespace
}  // namespace prefetchlab::shadowfs
