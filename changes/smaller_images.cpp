#include <algorithm>

#include "base/units.hpp"
#include "changes/change.hpp"
#include "site/files/encoders.hpp"

namespace prefetchlab::changes {

Change smaller_images() {
  return {
      .name = "smaller-images",
      .action = "Smaller images",
      .keys = {{"max", "150KB", "an image that is larger as WebP is scaled down until it has this size"}},
      .fits =
          [](const Situation& situation) {
            return situation.own_site != nullptr &&
                   std::ranges::any_of(situation.own_site->graph->media, site::can_become_webp);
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
          }};
}

}  // namespace prefetchlab::changes
