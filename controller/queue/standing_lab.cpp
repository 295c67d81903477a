#include <fcntl.h>
#include <array>
#include <csignal>
#include <cstdlib>

#include "base/child_process.hpp"
#include "base/folder_lock.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "controller/lab/containers/containers.hpp"
#include "controller/lab/live_display.hpp"
#include "controller/queue/past_runs.hpp"
#include "controller/queue/standing_lab.hpp"
#include "controller/queue/study_queue.hpp"
#include "controller/study/study_folder.hpp"
#include "report/pages.hpp"

namespace prefetchlab::controller {
namespace {

/// A command of this program. What it says passes through, and its error is kept.
class LabJob {
 public:
  LabJob(EventLoop& loop, std::vector<std::string> arguments) {
    std::array<int, 2> ends{};
    checked("pipe", ::pipe2(ends.data(), O_CLOEXEC));
    errors_ = {"pipe", ends[0]};
    const Descriptor theirs("pipe", ends[1]);
    checked("fcntl", ::fcntl(errors_.get(), F_SETFL, O_NONBLOCK));
    arguments.insert(arguments.begin(), own_program());
    process.emplace(
        Launch{.arguments = std::move(arguments), .output = STDOUT_FILENO, .errors = theirs.get()});
    watch_.emplace(loop, errors_.get(), Watch::readable, [this] { pass_on(); }).start();
  }

  void pass_on() {
    std::array<char, 4096> block{};
    ssize_t count = 0;
    while ((count = ::read(errors_.get(), block.data(), block.size())) > 0)
      unfinished_.append(block.data(), count);
    if (count == 0) watch_->cancel();
    std::string_view rest = unfinished_;
    while (contains(rest, "\n")) {
      const auto line = take_until(rest, '\n');
      say(line);
      if (constexpr std::string_view mark = "prefetchlab: "; line.starts_with(mark))
        error = line.substr(mark.size());
    }
    unfinished_ = std::string(rest);
  }

  std::optional<ChildProcess> process;
  std::string error;

 private:
  Descriptor errors_;
  std::optional<Watch> watch_;
  std::string unfinished_;
};

class StandingLab {
 public:
  explicit StandingLab(const Endpoint& endpoint)
      : server_(loop_, endpoint,
                {[this] { return from_board(board_metrics); }, [this] { return status(); },
                 report::live_page_html, std::bind_front(&PastRuns::serve, &past_)}) {
    create_directories(queue_.folder());
    lock_ = lock_folder(queue_.folder(), "another lab is running this queue");
    checked("setenv", ::setenv(board_variable, board_.path().c_str(), 1));
    checked("unsetenv", ::unsetenv("PREFETCHLAB_STAY"));
    say(fmt::format("Dashboard: http://{0}/\nMetrics: http://{0}/metrics", server_.endpoint().text()));
  }

  ExitStatus run(const std::vector<std::string>& first) {
    auto status = ExitStatus::done;
    if (!first.empty()) {
      const int own = run_job(join(first, " "), first).first;
      status = has_result(own) || own == static_cast<int>(ExitStatus::bad_input)
                   ? static_cast<ExitStatus>(own)
                   : ExitStatus::failed;
      if (!has_result(own) && queue_.running().empty() && queue_.waiting().empty()) return status;
    }
    for (bool is_idle = false; !interrupts_.came();) {
      if (const auto name = queue_.take()) {
        run_study(*name);
        is_idle = false;
      } else {
        if (!std::exchange(is_idle, true))
          say(fmt::format("{} Studies that are put in queue/ will run.", ContainerSettings::staying_message));
        pause(500ms);
      }
    }
    return status;
  }

 private:
  static bool has_result(int status) {
    return status == static_cast<int>(ExitStatus::done) || status == static_cast<int>(ExitStatus::not_valid);
  }

  void pause(Duration time) {
    loop_.run_until([&] { return interrupts_.came(); }, now() + time);
  }

  /// Returns its exit status, and its error.
  std::pair<int, std::string> run_job(const std::string& name, const std::vector<std::string>& arguments) {
    // Prometheus is to see the last figures of the job before.
    if (exists(board_.path() / board_metrics)) pause(2500ms);
    if (interrupts_.came()) return {};
    remove(board_.path() / board_status);
    running_ = name;
    LabJob job(loop_, arguments);
    std::optional<int> status;
    for (bool is_told = false; !(status = job.process->wait(0s));) {
      if (interrupts_.came() && !std::exchange(is_told, true)) job.process->signal(SIGTERM);
      loop_.run_until([] { return false; }, now() + 200ms);
    }
    job.pass_on();
    running_.reset();
    return {*status, job.error.empty() ? "it " + describe_status(*status) : job.error};
  }

  static bool is_complete(const Path& directory) {
    const auto summary = directory / "summary.json";
    return exists(summary) && !contains(read_file(summary), R"("complete": false)");
  }

  /// A kill at a study's very beginning leaves a run directory that has no result and cannot be resumed.
  static void clear_false_start(const Path& directory) {
    if (exists(directory / "requests.csv") || exists(directory / "advice.json") || is_complete(directory))
      return;
    for (const auto* file : {"experiment.toml", "summary.json", "report.html"}) remove(directory / file);
  }

  std::pair<int, std::string> begin_or_resume(const std::string& name) {
    const auto directory = StudyQueue::run_directory(name);
    if (StudyFolder::is_at(directory)) {
      say("Going on with the study " + printable(name));
      return run_job(name, {"sweep", "--resume", directory});
    }
    clear_false_start(directory);
    say("Beginning the study " + printable(name));
    return run_job(name, {"sweep", "--live", queue_.running_file(name), "--out", directory});
  }

  /// A study that is interrupted exits as one that is not valid does, but has no result.
  std::pair<int, std::string> attempt_study(const std::string& name) {
    auto end = begin_or_resume(name);
    if (!has_result(end.first) || is_complete(StudyQueue::run_directory(name))) return end;
    return {static_cast<int>(ExitStatus::failed), "it was interrupted"};
  }

  void run_study(const std::string& name) {
    // A container or a process that is lost should not cost the study. Bad settings would only fail again.
    constexpr int most_attempts = 3;
    auto [status, error] = attempt_study(name);
    for (int attempt = 1; attempt < most_attempts && !has_result(status) &&
                          status != static_cast<int>(ExitStatus::bad_input) && !interrupts_.came();
         ++attempt)
      std::tie(status, error) = attempt_study(name);
    if (interrupts_.came()) return;
    queue_.finish(name, has_result(status) ? std::nullopt : std::optional(error));
    say(fmt::format("The study {} {}", printable(name),
                    has_result(status) ? "has ended" : "has failed, and is in queue/failed/"));
  }

  std::string from_board(const char* name) const {
    return exists(board_.path() / name) ? read_file(board_.path() / name) : "";
  }

  Json status() {
    const auto live = from_board(board_status);
    auto json = live.empty() ? results::LiveStatus().json() : Json::parse(live);
    auto failed = Json::array();
    for (const auto& [name, message] : queue_.failed())
      failed.push_back({{"name", name}, {"message", message}});
    auto waiting = queue_.running();
    if (running_) std::erase(waiting, *running_);
    std::ranges::move(queue_.waiting(), std::back_inserter(waiting));
    json["lab"] = {
        {"running", or_null(running_)}, {"waiting", waiting}, {"failed", failed}, {"runs", past_.json()}};
    return json;
  }

  EventLoop loop_;
  Interrupts interrupts_{loop_};
  TemporaryDirectory board_;
  StudyQueue queue_;
  PastRuns past_;
  Descriptor lock_;
  std::optional<std::string> running_;
  results::MetricsServer server_;
};

}  // namespace

ExitStatus keep_lab_up(const Endpoint& endpoint, const std::vector<std::string>& first) {
  return StandingLab(endpoint).run(first);
}

}  // namespace prefetchlab::controller
