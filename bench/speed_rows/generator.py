"""The load generator and its peers, in turns against the one nginx of a live lab."""

import os
import re
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from .logs import Request, await_record, run_command, write_log
from .rows import Failed, Row, Settings, note
from .tools import CLIENT_CORE, SERVER_CORE, Command, Running, cpu_seconds, on_core, run, running

CLIENTS = 8
CONNECTIONS = 6 * CLIENTS
REQUESTS = 3000 * CONNECTIONS
HOST, PATH = "a.test", "/small.html"
# Under h2: what a client has under way, and where the lab's front listens.
STREAMS, FRONT = 100, "127.0.0.1:8443"


def write_burst(path: Path) -> Path:
    """One request warms the cache, one marks the window's start, and the last keeps the lab up for peers.

    The burst is late enough for the worker to get it during the count.
    """
    times = [-1, 0, *[11.501] * REQUESTS, 3600]
    return write_log(path, (Request(time, i % CLIENTS, f"http://{HOST}{PATH}", 100)
                            for i, time in enumerate(times)))


def peers(address: str, protocol: str) -> dict[str, Command]:
    if protocol == "h2":
        return {"h2load": ["h2load", "-c", CLIENTS, "-m", STREAMS, "-D", 3, "-H", f":authority: {HOST}",
                           f"https://{FRONT}{PATH}"]}
    host, port = address.split(":")
    url = f"http://{address}{PATH}"
    return {"wrk": ["wrk", "-t", 1, "-c", CONNECTIONS, "-d", "2s", "-H", f"Host: {HOST}", url],
            "httperf": ["httperf", "--server", host, "--port", port, "--server-name", HOST, "--uri", PATH,
                        "--num-conns", CONNECTIONS, "--rate", 100_000,
                        "--num-calls", REQUESTS // CONNECTIONS // 2],
            "hey": ["hey", "-c", CONNECTIONS, "-z", "2s", "-host", HOST, url]}


def served(out: Path) -> int:
    """By nginx's own count."""
    return (out / "arms/0/access.log").read_bytes().count(f'{PATH} HTTP/1.1" 200 100 '.encode())


def await_burst(program: Running, out: Path) -> None:
    records = out / "requests.csv"
    size = 0

    def all_kept() -> bool:
        # The file is read only when it has stopped growing, which leaves the cores to what is measured.
        nonlocal size
        time.sleep(0.3)
        size, before = records.stat().st_size, size
        return size == before and records.read_bytes().count(b",hit,0\n") == REQUESTS + 1

    program.wait_for("a right answer to each request", all_kept)


def one_round(log: Path, out: Path, engine: str, protocol: str,
              nginx_core: int) -> Iterator[tuple[str, float]]:
    """Requests for each CPU-second, by name."""
    command = run_command(log, out, "--proxy", "nginx", "--workers", 1, "--engine", engine,
                          "--protocol", protocol)
    with running(command, out.with_suffix(".txt")) as program:
        await_record(program, out)
        worker, = program.pids("worker")
        for pid, kind in program.roles().items():
            os.sched_setaffinity(pid, {nginx_core if kind in ("other", "front") else CLIENT_CORE})
        before = cpu_seconds(worker), cpu_seconds(program.pid)
        if (early := served(out)) != 2:
            raise Failed(f"nginx had served {early} requests when the count began, and not 2")
        await_burst(program, out)
        sending, booking = cpu_seconds(worker) - before[0], cpu_seconds(program.pid) - before[1]
        if (count := served(out)) != REQUESTS + early:
            raise Failed(f"nginx served {count - early} of {REQUESTS} requests")
        yield engine, REQUESTS / (sending + booking)
        if engine != "lean":
            return
        yield "worker", REQUESTS / sending
        address, = re.findall(r"listen (\S+) backlog", (out / "arms/0/nginx.conf").read_text())
        enter: Command = ["nsenter", "--target", worker, "--user", "--net", "--preserve-credentials"]
        for name, peer in peers(address, protocol).items():
            _, spent = run(on_core(CLIENT_CORE, [*enter, *peer]))
            count, earlier = served(out), count
            if count - earlier < 1000:
                raise Failed(f"nginx served {name} only {count - earlier} times")
            yield name, (count - earlier) / spent


def median_rates(settings: Settings, protocol: str, engines: list[str], nginx_core: int) -> dict[str, float]:
    log = write_burst(settings.scratch / "burst.log")
    rounds = defaultdict(list)
    for number in range(settings.rounds):
        for engine in engines:
            out = settings.scratch / f"{engine}-{protocol}-{nginx_core}-{number}"
            for name, figure in one_round(log, out, engine, protocol, nginx_core):
                rounds[name].append(figure)
    for name, figures in rounds.items():
        note(f"{name}: {', '.join(f'{figure:,.0f}' for figure in figures)}")
    return {name: statistics.median(figures) for name, figures in rounds.items()}


def beside(rate: dict[str, float], name: str, peer: str) -> tuple[str, str]:
    return f"{rate[name]:,.0f} ({rate[name] / rate[peer]:.2f})", f"{peer} {rate[peer]:,.0f}"


def rows_of(part: str, rate: dict[str, float], peer: str, target: float) -> list[Row]:
    return [Row(part, *beside(rate, "lean", peer), f"{target} of it", rate["lean"] >= target * rate[peer]),
            Row("- without the controller's work", *beside(rate, "worker", peer))]


def measure(settings: Settings) -> list[Row]:
    """Waking another core is a large cost that all clients share, and it hides how they differ."""
    rate = median_rates(settings, "http1", ["lean", "curl"], SERVER_CORE)
    together = median_rates(settings, "http1", ["lean"], CLIENT_CORE)
    return [*rows_of("Load generator, requests a CPU-second", rate, "wrk", 1.1),
            *(Row("", *beside(rate, "lean", peer), "ahead", rate["lean"] > rate[peer])
              for peer in ("httperf", "hey")),
            Row("- with `--engine curl`", *beside(rate, "curl", "wrk")),
            Row("- on one core with nginx", *beside(together, "lean", "wrk"))]


def measure_h2(settings: Settings) -> list[Row]:
    rate = median_rates(settings, "h2", ["lean"], SERVER_CORE)
    return rows_of("Load generator under h2, requests a CPU-second", rate, "h2load", 0.8)
