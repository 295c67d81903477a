"""Whole live runs through Squid: the generator's timing, the memory of all parts, and the agent's delay."""

import csv
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path

from built import BUILD

from .logs import await_record, browsing, run_command, write_log
from .rows import Failed, Row, Settings, note, percentile
from .tools import Running, cpu_seconds, megabytes, running

RATE = 2000
AGENT_SECONDS = 12


class Usage:
    """What a run takes. Memory is in MB, and a page that processes share counts for each."""

    def __init__(self, program: Running, seconds: float) -> None:
        """Follows a run to its end."""
        self.peaks: dict[int, float] = {}
        self.proxy_peak = 0.0
        self.resident: list[tuple[float, float]] = []
        began = time.monotonic()
        before = {pid: cpu_seconds(pid) for pid in program.roles()}
        cores: list[str] = []
        while not program.ended():
            elapsed = time.monotonic() - began
            if elapsed > seconds + 300:
                raise Failed(f"the run did not end:\n{program.output.read_text()}")
            roles = program.roles()
            own = [pid for pid, kind in roles.items() if kind != "other"]
            for pid in roles:
                if pid in own:
                    self.peaks[pid] = max(self.peaks.get(pid, 0), megabytes(pid, "VmHWM"))
                else:
                    self.proxy_peak = max(self.proxy_peak, megabytes(pid, "VmHWM"))
            self.resident.append((elapsed, sum(megabytes(pid, "VmRSS") for pid in own)))
            if not cores and elapsed > seconds - 4:
                cores = [f"{kind} {(cpu_seconds(pid) - before[pid]) / elapsed:.0%} "
                         f"{megabytes(pid, 'VmRSS'):.0f} MB" for pid, kind in roles.items()
                         if pid in before]
                note(f"share of a core, and memory: {', '.join(cores)}")
                held = sum(len(os.listdir(f"/proc/{pid}/fd")) for pid in program.pids("worker"))
                note(f"descriptors that the workers hold: {held:,}")
            time.sleep(0.5 if elapsed < seconds - 1 else 0.02)

    def at(self, seconds: float) -> float:
        return next(size for elapsed, size in self.resident if elapsed >= seconds)


def check_run(program: Running, out: Path) -> None:
    """A late generator is a figure. Any other failed check means that the load was not the one asked for."""
    if program.process.returncode not in (0, 3):
        raise Failed(program.output.read_text())
    for arm in json.loads((out / "summary.json").read_text())["arms"]:
        for name, check in arm["checks"].items():
            if not check["passed"] and name != "timing":
                raise Failed(check["detail"])


def follow(program: Running, out: Path, seconds: int) -> tuple[Usage, float]:
    """From a window's start to the run's end. Also gives the p99 of the machine's timer error, in ms."""
    with running([BUILD / "bench/bench-speed_floor", seconds - 1], out.with_suffix(".floor")) as sleeper:
        usage = Usage(program, seconds)
        sleeper.wait_for("the timer's figures", sleeper.ended)
    check_run(program, out)
    errors = [int(line) / 1000 for line in sleeper.output.read_text().split()]
    note(f"timer: median {percentile(errors, 50):.3f} ms, at most {max(errors):.3f} ms")
    return usage, percentile(errors, 99)


def delays(out: Path, kind: str) -> Iterator[tuple[float, float]]:
    """For each record of a kind: its planned time in seconds, and the milliseconds until it was sent."""
    with (out / "requests.csv").open() as file:
        for row in csv.DictReader(file):
            if row["kind"] == kind:
                planned = int(row["planned_us"])
                yield planned / 1e6, (int(row["sent_us"]) - planned) / 1000


def timing(settings: Settings) -> list[Row]:
    scratch, seconds = settings.scratch, settings.seconds
    out = scratch / "run"
    log = write_log(scratch / "timing.log", browsing(4000, 10_000, RATE, -30, seconds))
    with running(run_command(log, out), scratch / "run.txt") as program:
        await_record(program, out)
        usage, floor = follow(program, out, seconds)
    tenths: list[list[float]] = [[] for _ in range(10)]
    for planned, delay in delays(out, "demand"):
        tenths[min(int(planned * 10 / seconds), 9)].append(delay)
    for percent in (50, 99, 100):
        note(f"p{percent} in ms, by tenth: {' '.join(f'{percentile(part, percent):.3f}' for part in tenths)}")
    lateness = percentile((delay for part in tenths for delay in part), 99)
    first, last = percentile(tenths[0], 50), percentile(tenths[-1], 50)
    early, late = usage.at(seconds / 10), usage.at(seconds - 2)
    return [Row("Timing, p99 lateness of 4,000 clients", f"{lateness:.2f} ms", f"timer {floor:.2f} ms",
                "within 1 ms", lateness <= floor + 1),
            Row(f"- median, first and last tenth of {seconds} s", f"{first:.3f}, {last:.3f} ms", "",
                "within 0.1 ms", abs(last - first) <= 0.1),
            Row("- memory after the first tenth, and at the end", f"{early:.0f}, {late:.0f} MB", "",
                "within 10%", late <= 1.1 * early),
            Row("- peak memory", f"{sum(usage.peaks.values()):,.0f} MB")]


def scale(settings: Settings) -> list[Row]:
    clients, seconds = 50_000, 52
    out = settings.scratch / "run"
    log = write_log(settings.scratch / "scale.log", browsing(clients, 1000, 1000, 0, seconds))
    with running(run_command(log, out), settings.scratch / "run.txt") as program:
        await_record(program, out)
        usage, floor = follow(program, out, seconds)
    if (count := len((out / "clients.csv").read_text().splitlines()) - 1) != clients:
        raise Failed(f"{count} clients were served")
    lateness = percentile((delay for _, delay in delays(out, "demand")), 99)
    peak = sum(usage.peaks.values())
    return [Row("Scale, peak memory of 50,000 clients", f"{peak:.0f} MB", f"Squid {usage.proxy_peak:,.0f} MB",
                "under 1 GB", peak < 1024),
            Row("- p99 lateness", f"{lateness:.2f} ms", f"timer {floor:.2f} ms")]


def prefetch_delay(log: Path, out: Path, warmup: str) -> tuple[float, float]:
    """The p99 of the agent and of the timer, in ms."""
    command = run_command(log, out, "--predictor", "ppm", "--warmup", warmup, "--parallel", 1,
                          "--prefetch-concurrency", 256)
    with running(command, out.with_suffix(".txt")) as program:
        # The baseline runs first.
        await_record(program, out, b"\nppm,")
        _, floor = follow(program, out, AGENT_SECONDS)
    waits = [delay for _, delay in delays(out, "prefetch")]
    if len(waits) < 1000:
        raise Failed(f"there were only {len(waits)} prefetches")
    note(f"{len(waits):,} prefetches; median {percentile(waits, 50):.3f} ms")
    return percentile(waits, 99), floor


def agent(settings: Settings) -> list[Row]:
    log = write_log(settings.scratch / "agent.log", browsing(4000, 20_000, RATE, -100, AGENT_SECONDS))
    warm, warm_floor = prefetch_delay(log, settings.scratch / "warm", "15s")
    cold, cold_floor = prefetch_delay(log, settings.scratch / "cold", "0")
    return [Row("Agent, p99 from log line to prefetch", f"{warm:.2f} ms", f"timer {warm_floor:.2f} ms",
                "within 1 ms", warm <= warm_floor + 1),
            Row("- with a cold cache", f"{cold:.2f} ms", f"timer {cold_floor:.2f} ms",
                "within 1 ms", cold <= cold_floor + 1)]
