"""Watches a live run on its live page and through a real Prometheus, and prints as JSON what both showed.

The arguments are the testbed folder, a scratch folder, and the command of the run.
"""

import json
import re
import shutil
import socket
import subprocess
import sys
import urllib.parse
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from browser import Browser, wait_for


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def start(stack: ExitStack, command: list[str], log: Path) -> subprocess.Popen[bytes]:
    output = stack.enter_context(log.open("w"))
    process = stack.enter_context(subprocess.Popen(command, stdout=output, stderr=output))
    stack.callback(process.kill)
    return process


class Prometheus:
    """With the testbed's own files, and only the target changed."""

    def __init__(self, stack: ExitStack, testbed: Path, scratch: Path, target: str) -> None:
        config = shutil.copytree(testbed / "prometheus", scratch / "prometheus") / "prometheus.yml"
        config.write_text(config.read_text().replace("controller:9464", target))
        log = scratch / "prometheus.log"
        start(stack, ["prometheus", f"--config.file={config}", f"--storage.tsdb.path={scratch / 'tsdb'}",
                      "--web.listen-address=127.0.0.1:0"], log)
        listening = re.compile(r'"Listening on" address=(\S+)')
        self.address = wait_for(lambda: listening.search(log.read_text()), "Prometheus's port")[1]
        wait_for(lambda: "Server is ready" in log.read_text(), "Prometheus")

    def series(self, query: str) -> list[dict[str, Any]]:
        """Those that had a value in the last five minutes, each with its last."""
        form = urllib.parse.urlencode({"query": f"({query})[5m:500ms]"})
        url = f"http://{self.address}/api/v1/query?{form}"
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as answer:
            result = json.load(answer)["data"]["result"]
        numbers = [[float(value) for _, value in own["values"] if value != "NaN"] for own in result]
        return [{**own["metric"], "value": values[-1]} for own, values in zip(result, numbers) if values]


def main() -> None:
    testbed, scratch = Path(sys.argv[1]), Path(sys.argv[2])
    dashboard = json.loads((testbed / "grafana/dashboards/prefetchlab.json").read_text())
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    address = free_address()
    with ExitStack() as stack:
        prometheus = Prometheus(stack, testbed, scratch, address)
        browser = stack.enter_context(Browser())
        wait_for(lambda: prometheus.series("up"), "the first scrape")

        log = scratch / "run.log"
        run = start(stack, [*sys.argv[3:], "--metrics", address], log)
        wait_for(lambda: "Live page:" in log.read_text() or run.poll() is not None, "the run")
        if run.poll() is not None:
            sys.exit(log.read_text())
        browser.visit(f"http://{address}/", width=390)
        status = run.wait(timeout=300)
        wait_for(lambda: browser.find_elements("css selector", "h1.answer"), "the live page's answer", 30)
        wait_for(lambda: prometheus.series("run_arm:prefetchlab_valid:last"), "the last scrape", 30)
        pages = prometheus.series("sum by (arm) (prefetchlab_page_duration_seconds_count)")
        [variable] = dashboard["templating"]["list"]
        metric, label = re.findall(r"\w+", variable["query"])[1:]
        [name] = {series[label] for series in prometheus.series(metric)}
        chosen = re.escape(name).replace("\\", "\\\\")
        panels = {query.split(" and on (arm)")[0]: prometheus.series(query.replace("$run", chosen))
                  for query in queries}
        rules = re.findall(r"record: (run_arm:\S+)", (testbed / "prometheus/rules.yml").read_text())
        json.dump({"run": name, "rules": {rule: prometheus.series(rule) for rule in rules},
                   "of_another_run": [query for query in queries
                                      if prometheus.series(query.replace("$run", "another"))],
                   "status": status, "address": address, "page": browser.state(),
                   "panels": panels,
                   "requests": prometheus.series("prefetchlab_requests_total"), "pages": pages}, sys.stdout)


main()
