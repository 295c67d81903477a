#include "base/text.hpp"
#include "tests/trace/logs.hpp"

namespace prefetchlab::trace {
namespace {

/// Six requests of three clients for two URLs, each written by a format string with named parts.
std::string laid_out(std::string_view form) {
  std::string log;
  for (int i = 0; i < 6; ++i) {
    log +=
        fmt::format(fmt::runtime(form), fmt::arg("second", 10 + i), fmt::arg("epoch", 1'709'294'410 + i),
                    fmt::arg("client", fmt::format("192.0.2.{}", i / 2)),
                    fmt::arg("path", i % 2 == 0 ? "/a" : "/b?c=d"), fmt::arg("size", i % 2 == 0 ? 5120 : 870),
                    fmt::arg("noise", 7 + i * i * i * 313 % 977), fmt::arg("agent", a_browser)) +
        "\n";
  }
  return log;
}

constexpr std::string_view common_form =
    R"({client} - - [01/Mar/2024:12:00:{second} +0000] "GET {path} HTTP/1.1" 200 {size})";

std::vector<std::string> right_rows() {
  auto rows = rows_of(read_text(laid_out(common_form)));
  EXPECT_EQ(rows.size(), 6);
  return rows;
}

TEST(Layouts, AreInferredFromTheShapesOfTheirFields) {
  for (
      const auto* form :
      {"2024-03-01 12:00:{second} +0000 {client} GET {path} 200 {noise} {size}",
       "{epoch}000|200|{size}|7|{client}|-|{path}|GET|{agent}",
       "{client};01.03.2024;12:00:{second};GET;{path};200;{size}",
       R"(at=2024-03-01T12:00:{second}Z verb=GET where={path} who={client}:5{noise} rc=200 took={noise}ms n={size})",
       "t:[01/Mar/2024:12:00:{second} +0000]\tfrom:{client}\treq:GET {path} HTTP/1.1\tst:200\tsz:{size}",
       R"([{epoch}] 10.0.0.5 {client} "GET {path} HTTP/2.0" 200 {size} 0.0{second} "{agent}")",
       R"({{"when":{epoch},"rq":{{"peer_ip":"10.0.0.5","from":"{client}","how":"GET","what":"{path}"}},"rs":{{"rc":200,"n":{size},"wait":{noise}}}}})",
       R"({{"time":{epoch},"url":"{path}","method":"GET","status":200,"who":"{client}","octets":{size}}})"}) {
    SCOPED_TRACE(form);
    const auto trace = read_text(laid_out(form));
    EXPECT_EQ(rows_of(trace), right_rows());
    ASSERT_THAT(trace.warnings,
                Contains(AllOf(HasSubstr("inferred"),
                               HasSubstr("client 192.0.2.0, GET /a, status 200, 5120 bytes"))));

    // What the warning gives reads the same, with nothing left to infer.
    Flags pinned;
    const auto advice = trace.warnings[0].substr(trace.warnings[0].find("give "));
    for (const auto word : split(advice, ' ')) {
      if (contains(word, "=")) pinned.emplace_back("field", word);
    }
    const auto again = read_text(laid_out(form), pinned);
    EXPECT_EQ(rows_of(again), right_rows());
    EXPECT_THAT(again.warnings, Not(Contains(HasSubstr("inferred"))));
  }
}

TEST(Layouts, WithTwoPlausibleReadingsAreRefusedWithTheChoice) {
  const auto two_sizes = laid_out("{epoch} {client} GET {path} 200 {size} 1{size}");
  EXPECT_THAT(refusal_of(two_sizes), HasSubstr("--field bytes=6 or --field bytes=7"));
  EXPECT_EQ(rows_of(read_text(two_sizes, {{"field", "bytes=6"}})), right_rows());
  EXPECT_THAT(refusal_of(laid_out("{epoch} {client} 198.51.100.{second} GET {path} 200 {size}")),
              HasSubstr("--field client=2 or --field client=3"));
  EXPECT_THAT(refusal_of(laid_out("{epoch} {client} GET {path} 200 {noise}")),
              HasSubstr("--field bytes=6 or --field duration-ms=6"));
}

TEST(Layouts, AreNotFoundInOtherLogs) {
  EXPECT_THAT(refusal_of(laid_out("2024-03-01T12:00:{second}Z opened {path} for {client}")),
              HasSubstr("not a log format"));
}

TEST(Layouts, AreTakenOutOfWhatCarriesThem) {
  const auto quoted = [](std::string form) {
    for (auto at = form.find('"'); at != std::string::npos; at = form.find('"', at + 2))
      form.insert(at, "\\");
    return '"' + form + '"';
  };
  const std::string line(common_form);
  const std::string record =
      R"({{"time":{epoch},"client":"{client}","method":"GET","url":"{path}","status":200,"bytes":{size}}})";
  for (const auto& form :
       {"/var/log/nginx/site.log.2.gz:{noise}:" + line, "{noise}:" + line, "web1:" + line,
        "access.json:" + record, R"({{"stream":"stdout","log":)" + quoted(line) + "}}",
        R"({{"@timestamp":"2030-01-01T00:00:00Z","log":{{"file":{{"path":"/var/log/a"}}}},"message":)" +
            quoted(line) + "}}",
        R"({{"_source":{{"event":{{"original":)" + quoted(line) + "}}}}}}",
        R"({{"textPayload":)" + quoted(record) + "}}", R"({{"insertId":"x","jsonPayload":)" + record + "}}",
        R"({{"Records":[)" + record + "]}}",
        R"({{"took":3,"hits":{{"hits":[{{"_source":)" + record + "}}]}}}}"}) {
    EXPECT_EQ(rows_of(read_text(laid_out(form))), right_rows()) << form;
  }
}

TEST(Layouts, KeepAClientThatOnlyLooksLikeAPrefix) {
  EXPECT_THAT(clients_of(read_text(clf("2001:db8::1", 0, "/") + clf("fe80::1", 1, "/"))),
              ElementsAre("2001:db8::1", "fe80::1"));
  EXPECT_THAT(urls_of(read_text("access.example.com:443 " + clf("192.0.2.1", 0, "/"))),
              ElementsAre("https://access.example.com/"));
}

TEST(Months, AreReadInEuropeanLanguages) {
  const std::vector<std::pair<std::string, int>> months{
      {"janv.", 1}, {"ene", 1},  {"gen", 1},   {"févr.", 2}, {"fev", 2},  {"Mär", 3}, {"M\xe4r", 3},
      {"Mrz", 3},   {"mrt", 3},  {"avr.", 4},  {"abr", 4},   {"Mai", 5},  {"mag", 5}, {"mei", 5},
      {"juin", 6},  {"giu", 6},  {"juil.", 7}, {"lip", 7},   {"août", 8}, {"ago", 8}, {"set", 9},
      {"Okt", 10},  {"paź", 10}, {"out", 10},  {"Ноя", 11},  {"DÉC", 12}, {"dic", 12}};
  const auto line = [](const std::string& month) {
    return "a - - [05/" + month + "/2024:12:00:00 +0000] \"GET / HTTP/1.1\" 200 1\n";
  };
  for (const auto& [name, number] : months) {
    EXPECT_THAT(times_of(read_text(line(name))), ElementsAre(fmt::format("2024-{:02}-05T12:00:00Z", number)))
        << name;
  }
  EXPECT_THAT(refusal_of(line("jui")), HasSubstr("bad time"));
}

TEST(ForwardedAddresses, AreFoundWhereverTheLineHasOne) {
  const std::string rest = R"( - - [01/Mar/2024:12:00:00 +0000] "GET / HTTP/1.1" 200 1 "-" "x")";
  for (const auto& line :
       {"10.0.0.1 203.0.113.5" + rest, "10.0.0.1 (203.0.113.5)" + rest,
        "10.0.0.1" + rest + " 203.0.113.5, 10.0.0.9", "10.0.0.1" + rest + R"( 0.003 "a.test" "203.0.113.5")",
        "10.0.0.1" + rest + R"( rt=0.003 xff="203.0.113.5")",
        "10.0.0.1" + rest + R"( forwarded="for=203.0.113.5;proto=https")"}) {
    EXPECT_THAT(clients_of(read_text(line + "\n")), ElementsAre("203.0.113.5")) << line;
  }
  EXPECT_THAT(clients_of(read_text("10.0.0.1" + rest + " 0.003 10.0.0.7\n")), ElementsAre("10.0.0.1"));
}

TEST(Oddities, MergedSitesShowInTheReferrersOfStyleSheets) {
  const auto log = [](const char* other) {
    return combined("a", 0, "/s.css", 200, "https://shop.test/") + combined("b", 1, "/s.css", 200, other);
  };
  EXPECT_THAT(read_text(log("https://blog.test/")).warnings,
              ElementsAre(AllOf(HasSubstr("blog.test and shop.test"), HasSubstr("$host"))));
  EXPECT_THAT(read_text(log("https://www.shop.test/")).warnings, IsEmpty());
}

TEST(Oddities, ATimeThatMayBeRightIsNamedAndKept) {
  const auto trace = read_text(combined("a", -20 * 86400, "/") + laid_out(common_form));
  EXPECT_EQ(trace.requests.size(), 7);
  EXPECT_THAT(trace.warnings, ElementsAre(AllOf(HasSubstr("log:1: its time"), HasSubstr("before the rest"))));
}

TEST(Iis, WritesAPlusForEachSpaceOfAPath) {
  const auto urls = [](std::string_view more) {
    return urls_of(
        read_text(fmt::format("#Fields: date time c-ip cs-method cs-uri-stem cs-uri-query sc-status {}\n"
                              "2024-03-01 12:00:00 10.0.0.1 GET /my+own+page.html q=a+b 200 0\n",
                              more)));
  };
  EXPECT_THAT(urls("sc-win32-status"), ElementsAre("http://site.test/my%20own%20page.html?q=a+b"));
  EXPECT_THAT(urls("sc-bytes"), ElementsAre("http://site.test/my+own+page.html?q=a+b")) << "another server";
}

}  // namespace
}  // namespace prefetchlab::trace
