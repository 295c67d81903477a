#include "advice/verify/verifier.hpp"
#include "controller/commands/commands.hpp"
#include "wire/certificates.hpp"

namespace prefetchlab::controller {
namespace {

constexpr auto verify_example = "verify https://www.example.com/ --deployed advice/deploy";

ExitStatus verify(const Arguments& arguments) {
  const auto& options = arguments.options;
  if (arguments.operands.size() > 1 || !options.given("deployed"))
    throw InputError("verify needs one URL and --deployed DIR, as in: prefetchlab {}", verify_example);
  advice::SiteClient client(arguments.operands.front(),
                            {options.find("ca-file", wire::checked_ca_file).value_or(""),
                             options.find("connect-to", Endpoint::look_up)});
  const auto found = advice::verify_site(client, options.text("deployed"),
                                         options.flag("before") ? advice::Scope::record
                                         : options.flag("plan") ? advice::Scope::plan
                                                                : advice::Scope::rules);
  print(options.flag("json") ? json_text(found.json()) : found.text());
  return found.count_problems() == 0 ? ExitStatus::done : ExitStatus::not_valid;
}

}  // namespace

Command verify_command() {
  return {
      .name = "verify",
      .summary = "Before and after deploying the advice: check that your site works, and has lost nothing",
      .operands = "URL",
      .options = {{"deployed", "DIR", "",
                   "the deploy/ folder of the advice, which also keeps the recorded headers"},
                  {"before", "", "", "only record the site's headers, to compare with after the installation",
                   experiment::Option::flag},
                  {"plan", "", "", "check each step of the plan, and not only the rules for prefetching",
                   experiment::Option::flag},
                  {"connect-to", "HOST:PORT", "",
                   "send the requests there, such as to one server behind a CDN"},
                  {"ca-file", "FILE", "", "the CA certificate to trust (default: the system's)"},
                  json_option()},
      .example = verify_example,
      .notes =
          "It sends about a dozen GETs to the site that you name, a few more for each step of a plan, and "
          "none\n"
          "to any other. The exit status is 0 if every check passes, and 3 if not.\n",
      .run = verify};
}

}  // namespace prefetchlab::controller
