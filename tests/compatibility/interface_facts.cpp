#include "tests/compatibility/interface_facts.hpp"

#include <gtest/gtest.h>

#include <cstdlib>

#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::released_interface {

void expect_kept(const std::string& file, Facts facts) {
  Facts released;
  for (const auto& entry : std::filesystem::directory_iterator(source_file("tests/fixtures"))) {
    if (!entry.path().filename().string().starts_with("interface-") || !exists(entry.path() / file)) continue;
    const auto text = read_file(entry.path() / file);
    for (const auto line : split(trim(text), '\n')) released.emplace(line);
  }
  EXPECT_FALSE(released.empty()) << "no release has " << file;
  for (const auto& line : released)
    EXPECT_EQ(facts.erase(line), 1) << file << " has '" << line << "', which is gone";
  if (const char* folder = std::getenv("PREFETCHLAB_RECORD_INTERFACE"); folder != nullptr && !facts.empty())
    write_file(Path(folder) / file, join({facts.begin(), facts.end()}, "\n") + "\n");
}

std::string output_of(const Words& arguments) {
  const auto result = run_prefetchlab(arguments);
  if (result.status != 0)
    throw Error("{} {}:\n{}", join(arguments, " "), describe_status(result.status), result.errors);
  return result.output;
}

std::string made_up_log() { return source_file("tests/fixtures/run-v1/made-up.log"); }

std::string two_pages_log(const Scratch& scratch) {
  MadeUpLog log;
  for (const std::string client : {"ann", "bob", "cat"}) {
    for (const int start : {-9000, 0}) {
      log.add(start, client, fmt::format("/{}/a.html", client))
          .add(start + 2.5, client, fmt::format("/{}/b.html", client));
    }
  }
  return log.write(scratch);
}

void add_fields(const std::string& path, const Json& json, Facts& facts) {
  if (json.is_array()) {
    for (const auto& element : json) add_fields(path + "[]", element, facts);
  } else if (json.is_object()) {
    for (const auto& [key, member] : json.items()) {
      const auto inner = fmt::format("{}.{}", path, key);
      facts.insert(inner);
      add_fields(inner, member, facts);
    }
  }
}

void add_columns(const std::string& name, std::string_view csv, Facts& facts) {
  int number = 0;
  for (const auto heading : split(take_until(csv, '\n'), ','))
    facts.insert(fmt::format("{} column {:02} {}", name, ++number, heading));
}

void add_metrics(std::string_view page, Facts& facts) {
  for (auto line : split(page, '\n')) {
    if (line.starts_with("# TYPE ")) facts.emplace(line.substr(7));
    if (line.starts_with('#') || !contains(line, "{")) continue;
    const auto name = take_until(line, '{');
    for (auto label : split(take_until(line, '}'), ',')) {
      const auto key = take_until(label, '=');
      facts.insert(key == "arm" || key == "le" || key == "run"
                       ? fmt::format("{} label {}", name, key)
                       : fmt::format("{} label {}={}", name, key, label));
    }
  }
}

std::string add_route(const std::string& address, const std::string& route, Facts& facts) {
  const auto answer =
      run_program({.arguments = {"curl", "-qsS", "--noproxy", "*", "--write-out",
                                 "%{stderr}%{http_code} %{content_type}", "http://" + address + route}});
  facts.insert(fmt::format("GET {} {}", route, answer.errors));
  return answer.output;
}

std::string metrics_address(Background& program) {
  const auto rest = program.await_line("Metrics: http://");
  return rest.substr(0, rest.find('/'));
}

void add_files(const Path& folder, const std::string& prefix, Facts& facts) {
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const auto name = prefix + entry.path().filename().string();
    facts.insert("file " + name);
    if (name.ends_with(".csv")) add_columns(name, read_file(entry.path()), facts);
  }
}

void add_run_directory(const Path& folder, const std::string& printed, Facts& facts) {
  const auto summary = Json::parse(read_file(folder / "summary.json"));
  EXPECT_EQ(Json::parse(printed), summary);
  add_fields("", summary, facts);
  add_files(folder, "", facts);
}

}  // namespace prefetchlab::released_interface
