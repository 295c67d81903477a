#include "base/units.hpp"
#include "changes/change.hpp"
#include "changes/deploy/step_lines.hpp"
#include "site/files/encoders.hpp"

namespace prefetchlab::changes {

Change smaller_images() {
  static constexpr std::uint64_t usual_limit = 150 << 10;
  return {
      .name = "smaller-images",
      .action = "Smaller images",
      .keys = {{"max", format_size(usual_limit),
                "an image that is larger as WebP is scaled down until it has this size"}},
      .fits =
          [](const Situation& situation) {
            if (situation.own_site == nullptr) return false;
            const auto& own = *situation.own_site;
            for (UrlId url = 0; url < own.graph->media.size(); ++url) {
              const auto medium = own.graph->media[url];
              if (site::can_become_webp(medium) && (medium != site::Medium::modern_image ||
                                                    own.shadow.catalogue.version(url, 0).size > usual_limit))
                return true;
            }
            return false;
          },
      .apply =
          [](Conditions& conditions, const KeyValues& settings) {
            conditions.slimming.largest_image = settings.get("max", [](std::string_view text) {
              const auto size = parse_size(text);
              if (size < 1024) throw InputError("at least 1KB; write it like 150KB");
              return size;
            });
          },
      .how =
          [](const ArmSetup& arm) {
            return fmt::format(
                "Serve the JPEG and PNG images of pages as WebP, as 'cwebp -q {}' and 'cwebp -lossless' make "
                "them, and scale down each "
                "that still has more than {}. Look at the largest ones afterwards, since they lose detail.",
                site::webp_quality, about_size(arm.conditions.slimming.largest_image));
          },
      .files = [](const experiment::Workload&, const ArmSetup& arm,
                  const DeploySettings&) { return webp_lines(arm.conditions.slimming.largest_image); },
      .in_plan = {"Make images smaller", "new image files",
                  "Scaled images lose detail. In nginx, a location for .jpg or .png does not match the .webp "
                  "files, so add webp to it, above all if it restricts access."}};
}

}  // namespace prefetchlab::changes
