#include "experiment/page_loading.hpp"

#include "browser/own_work.hpp"
#include "trace/url.hpp"

namespace prefetchlab::experiment {
namespace {

using browser::Priority;
using browser::Schedule;
using site::Medium;
using site::Stage;

class PageOrder {
 public:
  PageOrder(const Workload& workload, LargeVector<Schedule::Item>& items)
      : workload_(workload),
        graph_(*workload.site.graph),
        items_(items),
        notes_(items.size(), workload.trace.memory()) {}

  void add(std::uint32_t number) {
    using enum Schedule::Trigger;
    auto& item = items_[number];
    auto& page = notes_[item.follows];
    const auto medium = medium_of(number);
    const auto stage = workload_.stage(number);
    item.importer = importer_of(number);
    const auto* source = item.importer == Schedule::nothing ? nullptr : &items_[item.importer];
    item.blocks =
        stage == Stage::blocking && (source == nullptr || (source->blocks && medium == Medium::style));
    item.priority = medium == Medium::font || (item.blocks && medium == Medium::style) ? Priority::urgent
                    : item.blocks                                                      ? Priority::high
                                                                                       : Priority::normal;
    if (source != nullptr && (stage != Stage::rendering || !source->blocks)) {
      item.trigger = importer;
    } else {
      item.importer = Schedule::nothing;
      item.trigger = item.blocks                 ? document_start
                     : stage == Stage::rendering ? render
                                                 : trigger_in_body(number, page);
    }
    if (item.trigger == render && page.has_blocking_script) item.steps = browser::steps_to_run_scripts;
    item.leads = workload_.request(number).bytes > site::largest_logged_in_order;
    page.has_blocking_script |= item.blocks && medium == Medium::script;
    if (!site::is_image(medium)) notes_[number].latest_source = std::exchange(page.latest_source, number);
  }

 private:
  struct Notes {
    /// A list through the objects of a page that may name others, from the document to the latest and back.
    std::uint32_t latest_source = Schedule::nothing;
    /// Of a document, so far.
    std::uint8_t early_images = 0;
    bool has_blocking_script = false;
  };

  Medium medium_of(std::uint32_t number) const { return graph_.media[workload_.request(number).url]; }

  /// While scripts hold up the parser, Chromium lets only the first large images take a share of the link.
  Schedule::Trigger trigger_in_body(std::uint32_t number, Notes& page) const {
    constexpr std::uint8_t most_early_images = 2;
    // It goes by an image's width and height, for which its size has to stand.
    constexpr std::uint64_t smallest_early_image = 20'000;
    if (!page.has_blocking_script || !site::is_image(medium_of(number)))
      return Schedule::Trigger::document_end;
    if (page.early_images == most_early_images || workload_.request(number).bytes < smallest_early_image)
      return Schedule::Trigger::head;
    ++page.early_images;
    return Schedule::Trigger::document_end;
  }

  std::uint32_t importer_of(std::uint32_t number) const {
    // A bound on the work for a page with thousands of scripts.
    constexpr int most_steps = 256;
    const auto& request = workload_.request(number);
    const auto document = items_[number].follows;
    const auto source = graph_.source_of(request);
    if (workload_.in_chromium() || source == no_url || source == workload_.request(document).url)
      return Schedule::nothing;
    auto other = notes_[document].latest_source;
    for (int step = 0; other != Schedule::nothing && step < most_steps;
         ++step, other = notes_[other].latest_source) {
      if (workload_.request(other).url == source || is_fallback_for(number, other)) return other;
    }
    return Schedule::nothing;
  }

  /// A browser tries a font's next format only when the one before is missing.
  bool is_fallback_for(std::uint32_t number, std::uint32_t other) const {
    const auto stem = [&](std::uint32_t own) {
      const auto path = trace::split_url(workload_.trace.url(workload_.request(own))).path;
      return path.substr(0, path.rfind('.'));
    };
    return workload_.request(other).status == 404 && medium_of(number) == Medium::font &&
           stem(number) == stem(other);
  }

  const Workload& workload_;
  const site::PageGraph& graph_;
  LargeVector<Schedule::Item>& items_;
  /// By request.
  LargeVector<Notes> notes_;
};

}  // namespace

void order_by_graph(const Workload& workload, LargeVector<Schedule::Item>& items) {
  PageOrder order(workload, items);
  for (std::uint32_t number = 0; number < items.size(); ++number) {
    if (items[number].is_embedded()) {
      order.add(number);
    } else if (!workload.embedded(number)) {
      items[number].priority = Priority::urgent;
    }
  }
}

}  // namespace prefetchlab::experiment
