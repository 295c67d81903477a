#include "advice/verify/checks.hpp"
#include "base/lists.hpp"

namespace prefetchlab::advice {
namespace {

/// As servers' configurations spell it, like `Content-Security-Policy`.
std::string capitalised(std::string name) {
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (i == 0 || name[i - 1] == '-')
      name[i] = static_cast<char>(std::toupper(static_cast<unsigned char>(name[i])));
  }
  return name;
}

std::string describe_loss(const HeaderRecord::Loss& loss, const std::vector<std::string>& targets) {
  switch (loss.kind) {
    case HeaderRecord::Loss::status:
      return fmt::format("The status of {} was {}, and is now {}.", listed(targets), loss.before, loss.now);
    case HeaderRecord::Loss::value:
      return fmt::format("{} has lost the value {} on {}.", capitalised(loss.name), in_quotes(loss.before),
                         listed(targets));
    case HeaderRecord::Loss::validator:
      return fmt::format("The header {} is new on {}, so browsers may keep what was made for one visit.",
                         capitalised(loss.name), listed(targets));
    case HeaderRecord::Loss::repeated:
      return fmt::format("The header {} comes more often than before on {}.", capitalised(loss.name),
                         listed(targets));
    default:
      return fmt::format("The header {} was lost on {}.", capitalised(loss.name), listed(targets));
  }
}

}  // namespace

void check_headers(const SiteSample& site, const std::optional<HeaderRecord>& before, Verification& found) {
  std::vector<std::string> compared;
  std::map<HeaderRecord::Loss, std::vector<std::string>> losses;
  for (const auto& [answer, ruled] : site.pages) {
    if (!before || !before->has(answer.target)) continue;
    compared.push_back(answer.target);
    for (const auto& loss : before->losses_of(answer, ruled != nullptr ? ruled->rule : ""))
      losses[loss].push_back(answer.target);
  }
  if (compared.empty()) {
    return found.note(
        "headers",
        "This folder has no record of these pages' headers from before the installation, so a lost "
        "header would go unnoticed. To make one, remove the lines and run verify with --before.");
  }
  if (losses.empty()) return found.ok("headers", fmt::format("No header was lost on {}.", listed(compared)));
  for (const auto& [loss, targets] : losses) found.problem("headers", describe_loss(loss, targets), {});
  auto& remedies = found.findings.back().remedies;
  const auto has_any = [&](HeaderRecord::Loss::Kind kind) {
    return std::ranges::any_of(losses, [&](const auto& entry) { return entry.first.kind == kind; });
  };
  if (has_any(HeaderRecord::Loss::header) || has_any(HeaderRecord::Loss::value)) {
    remedies.emplace_back(
        "nginx: a block with an add_header line inherits no other. Remove nginx-headers.conf, and any "
        "add_header "
        "line for prefetchlab, from each block that had no add_header line before.");
  }
  if (has_any(HeaderRecord::Loss::validator))
    remedies.emplace_back("nginx: delete the line sub_filter_last_modified from nginx-beacon.conf.");
  if (has_any(HeaderRecord::Loss::repeated)) {
    remedies.emplace_back(
        "Caddy applies a deferred header line once for the 103 and once for the page. Move each line that "
        "begins "
        "with + out of a block that has defer, - or ? in it, and set a default that has ? in the "
        "application.");
  }
  remedies.emplace_back(
      "If you have changed the site yourself since the record, make a new one with --before.");
}

}  // namespace prefetchlab::advice
