#include <absl/container/inlined_vector.h>

#include "base/lists.hpp"
#include "site/faults/faults.hpp"
#include "site/site.hpp"

namespace prefetchlab::site {

RequestIndexes find_missing_objects(const Site& site) {
  const auto& trace = site.visits->trace;
  absl::flat_hash_map<UrlId, absl::InlinedVector<ClientId, fewest_visitors_of_a_fault>> visitors;
  RequestIndexes missing;
  for (std::uint32_t index = 0; index < trace.requests.size(); ++index) {
    const auto& request = trace.requests[index];
    if (request.status != 404 && request.status != 410) continue;
    const auto& part = site.visits->parts[index];
    // Nobody waits for an icon, and a file that the log also shows to be there has only come or gone.
    if (part.role != trace::Role::embedded || part.page == trace::no_page || !trace.in_audience(request) ||
        site.graph->stage(index) == Stage::after_load ||
        site.shadow.catalogue.objects[request.url].status == 200)
      continue;
    missing.push_back(index);
    if (auto& own = visitors[request.url]; own.size() < fewest_visitors_of_a_fault)
      add_once(own, request.client);
  }
  std::erase_if(missing, [&](std::uint32_t index) {
    return visitors[trace.requests[index].url].size() < fewest_visitors_of_a_fault;
  });
  return missing;
}

}  // namespace prefetchlab::site
