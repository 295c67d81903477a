#include "results/csv.hpp"

#include <fmt/format.h>

#include <fstream>

#include "base/text.hpp"

namespace prefetchlab::results {
namespace {

std::string figure_field(Figure figure) { return figure ? fmt::format("{:.6g}", *figure) : ""; }

}  // namespace

RecordFiles::RecordFiles(const Path& folder, const trace::Trace& trace)
    : folder_(folder), requests_(folder / "requests.csv"), pages_(folder / "pages.csv"), trace_(trace) {
  requests_.write(
      "arm,kind,client,url,status,bytes,planned_us,sent_us,first_byte_us,done_us,outcome,fetched\n");
  pages_.write("arm,client,url,planned_us,first_byte_ms,first_paint_ms,page_latency_ms,requests,bytes\n");
}

void RecordFiles::flush() {
  requests_.flush();
  pages_.flush();
}

void RecordFiles::drop(const Arm& arm) {
  flush();
  const auto start = csv_field(arm.name) + ",";
  for (const auto& [name, file] : {std::pair{"requests.csv", &requests_}, {"pages.csv", &pages_}}) {
    const auto path = folder_ / name;
    std::ifstream rows(path);
    remove(path);
    OutputFile kept(path);
    bool is_header = true;
    for (std::string row; std::getline(rows, row); is_header = false) {
      if (is_header || !row.starts_with(start)) kept.write(row + "\n");
    }
    kept.flush();
    std::swap(*file, kept);
  }
}

void RecordFiles::write_page(const Arm& arm, ClientId client, const PageRecord& page) {
  row_.clear();
  for (const auto text : {std::string_view(arm.name), trace_.clients[client], trace_.urls[page.url]}) {
    append_csv_field(text, row_);
    row_ += ',';
  }
  fmt::format_to(std::back_inserter(row_), "{},{},{},{},{},{}\n", page.planned.count(),
                 to_milliseconds(page.first_byte), to_milliseconds(page.first_paint),
                 to_milliseconds(page.latency), page.requests, page.bytes);
  pages_.write(row_);
}

void RecordFiles::write(const Arm& arm, const RequestRecord& record, const PageRecord* page) {
  if (page != nullptr) write_page(arm, record.client, *page);
  row_.clear();
  append_csv_field(arm.name, row_);
  row_ += record.is_prefetch() ? ",prefetch," : ",demand,";
  append_csv_field(trace_.clients[record.client], row_);
  row_ += ',';
  append_csv_field(record.url == no_url ? record.unlogged_url : trace_.urls[record.url], row_);
  for (const std::int64_t number :
       {std::int64_t{record.status}, static_cast<std::int64_t>(record.bytes), record.planned.count(),
        record.sent.count(), record.first_byte.count(), record.done.count()}) {
    const fmt::format_int digits(number);
    (row_ += ',').append(digits.data(), digits.size());
  }
  (row_ += ',').append(name_of(record.outcome)).append(record.fetched ? ",1\n" : ",0\n");
  requests_.write(row_);
}

void write_clients_csv(const Path& path, const trace::Trace& trace, const std::vector<ArmResult>& arms,
                       const std::vector<Figure>& learnability) {
  OutputFile file(path);
  file.write(
      "arm,client,requests,pages,learnability,hit_rate,latency_ms,page_latency_ms,"
      "hit_rate_gain,latency_saved,page_latency_saved\n");
  const auto& baselines = arms.front().clients;
  for (const auto& result : arms) {
    for (ClientId client = 0; client < result.clients.size(); ++client) {
      const auto& share = result.clients[client];
      if (share.requests == 0) continue;
      const auto gain = client < baselines.size() ? compare(share, baselines[client]) : Comparison{};
      auto row = fmt::format("{},{},{},{}", csv_field(result.arm.name), csv_field(trace.clients[client]),
                             share.requests, share.pages);
      for (const auto& figure :
           {learnability.at(client), share.hit_rate(), share.latency(), share.page_latency(),
            gain.hit_rate_gain, gain.latency_saved, gain.page_latency_saved}) {
        row += "," + figure_field(figure);
      }
      file.write(row + "\n");
    }
  }
  file.flush();
}

}  // namespace prefetchlab::results
