"""Forecasts what Speculation Rules save on a real wiki, deploys them, and measures what they do save.

The exit status is 1 if the forecast is off by more than 3 points and a quarter of the saving, or if
prefetching has changed anything in the wiki.
"""

import argparse
import dataclasses
import json
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import walks
import wiki
from programs import PROGRAM, prefetchlab, run
from web_server import Certificate, Nginx

HERE = Path(__file__).resolve().parent
# The last digits of the addresses that 'advise --holdout 50%' gives rules, and does not.
WITH_RULES, HELD_OUT = 2, 7

# The visitors' addresses come by the PROXY protocol, as from a load balancer.
IN_HTTP = """
  gzip on;
  gzip_types text/css text/javascript image/svg+xml;
  log_format full escape=json '{{"msec":"$msec","remote_addr":"$remote_addr","scheme":"$scheme",'
    '"http_host":"$host","request":"$request","status":$status,"body_bytes_sent":$body_bytes_sent,'
    '"request_time":$request_time,"upstream_response_time":"$upstream_response_time",'
    '"http_referer":"$http_referer","http_user_agent":"$http_user_agent",'
    '"sent_http_content_type":"$sent_http_content_type","sent_http_cache_control":"$sent_http_cache_control",'
    '"http_sec_fetch_dest":"$http_sec_fetch_dest","http_sec_purpose":"$http_sec_purpose"}}';
  server {{
    listen 127.0.0.1:{port} ssl http2 proxy_protocol;
    set_real_ip_from 127.0.0.1;
    real_ip_header proxy_protocol;
    access_log {log} full;
    root {root};
    {locations}
    location = /favicon.ico {{ expires 7d; empty_gif; }}
    location / {{ expires 7d; }}
    {in_server}
  }}
  {in_http}
"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("testbed/real-site/run", description=__doc__)
    parser.add_argument("--out", type=Path,
                        help="keeps the logs and the advice; a before.log there is used again")
    parser.add_argument("--visitors", type=int, default=170, help="before the advice (default: 170)")
    parser.add_argument("--pairs", type=int, default=40,
                        help="walks after it, each made with the rules and without (default: 40)")
    parser.add_argument("--at-once", type=int, default=4, help="visitors at a time (default: 4)")
    parser.add_argument("--link", default="rtt=150ms,rate=100mbit", help="(default: rtt=150ms,rate=100mbit)")
    parser.add_argument("--seed", type=int, default=1)
    return parser.parse_args()


class Loop:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.out = (options.out or scratch).resolve()
        self.out.mkdir(parents=True, exist_ok=True)
        self.site = walks.Site(options.seed)
        print("Installing the wiki", flush=True)
        self.wiki = wiki.Wiki(scratch / "wiki", self.site.texts)
        self.nginx = Nginx(scratch, Certificate(scratch, wiki.HOST))

    def serve(self, log: Path, in_http: str = "", in_server: str = "") -> None:
        self.nginx.serve(IN_HTTP.format(port=wiki.PORT, log=log, root=wiki.MEDIAWIKI, in_http=in_http,
                                        locations=self.wiki.locations, in_server=in_server))

    def send(self, visits: list[tuple[str, walks.Walk]]) -> None:
        pages = sum(len(walk.steps) for _, walk in visits)
        print(f"Sending {len(visits)} visitors to {pages} pages", flush=True)
        plan = self.scratch / "plan.json"
        plan.write_text(json.dumps({
            "key_hash": self.nginx.certificate.key_hash, "at_once": self.options.at_once,
            "visits": [(address, dataclasses.asdict(walk)) for address, walk in visits]}))
        subprocess.run([PROGRAM, "link", "--wan", self.options.link, "--port", str(wiki.PORT), "--",
                        sys.executable, "-B", HERE / "visitors.py", plan], check=True)

    def walks_of(self, purpose: str, count: int, acts: bool) -> list[tuple[str, walks.Walk]]:
        """Each with the first three parts of an address."""
        draws = random.Random(f"{self.options.seed} {purpose}")
        return [(f"10.{i // 250}.{i % 250}", self.site.walk(draws, acts)) for i in range(count)]

    def warm_up(self) -> None:
        """A site that has been running has its pages parsed and its scripts built."""
        self.serve(self.scratch / "warm-up.log")
        for page in self.site.texts:
            run("curl", "-sSfk", "--haproxy-protocol", "--noproxy", "*", "--connect-to",
                f"::127.0.0.1:{wiki.PORT}", f"https://{wiki.HOST}/wiki/{page}")
        self.send([(f"{network}.1", walk) for network, walk in self.walks_of("warm-up", 3, True)])

    def advise(self) -> Any:
        log = self.out / "before.log"
        if not log.exists():
            self.serve(log)
            self.send([(f"{network}.1", walk)
                       for network, walk in self.walks_of("before", self.options.visitors, True)])
        shutil.rmtree(self.out / "advice", ignore_errors=True)
        advice = prefetchlab("advise", log, "--access", self.options.link, "--holdout", "50%",
                             "--technique", "speculation-rules", "--login-cookie", wiki.LOGIN_COOKIE,
                             "--install-dir", self.scratch / "installed", "--out", self.out / "advice")
        print(advice["answer"], flush=True)
        if advice["recommended"] is None:
            sys.exit("There is nothing to deploy.")
        return advice["options"][advice["recommended"]]

    def deploy_and_measure(self) -> Any:
        installed = shutil.copytree(self.out / "advice" / "deploy", self.scratch / "installed")
        log = self.out / "after.log"
        log.unlink(missing_ok=True)
        self.serve(log, f"include {installed}/nginx-http.conf;",
                   f"include {installed}/nginx-server.conf; include {installed}/nginx-beacon.conf;")
        # The same walks in both groups, so that a few dozen are enough.
        self.send([(f"{network}.{last}", walk)
                   for network, walk in self.walks_of("after", self.options.pairs, False)
                   for last in (WITH_RULES, HELD_OUT)])
        self.nginx.stop()
        return prefetchlab("measure", log)

    def strays(self) -> set[str]:
        """The prefetches of anything but an article."""
        lines = map(json.loads, (self.out / "after.log").read_text().splitlines())
        return {line["request"] for line in lines
                if line["http_sec_purpose"] and not line["request"].startswith("GET /wiki/Topic_")}


def report(forecast: Any, measured: Any) -> bool:
    """Returns whether the forecast is close enough."""
    saved = measured["page_latency_saved"]
    if saved is None:
        sys.exit(measured["answer"])
    saved_ms = measured["holdout"]["page_latency_ms"] - measured["rules"]["page_latency_ms"]
    print(f"\n{'':10}{'saved':>7}{'95% interval':>18}{'ms a page':>11}")
    for name, figures, ms in (("Forecast", forecast, forecast["page_latency_saved_ms"]),
                              ("Measured", measured, saved_ms)):
        low, high = figures["interval"]
        print(f"{name:10}{figures['page_latency_saved']:7.1%}{low:9.1%} to{high:6.1%}{ms:11.0f}")
    print("Prefetches: {used} used, {wasted} wasted".format(**measured["prefetches"]))
    error, allowed = abs(forecast["page_latency_saved"] - saved), max(0.03, saved / 4)
    print(f"The forecast is off by {100 * error:.1f} points, and {100 * allowed:.1f} are allowed.")
    return bool(error <= allowed)


def main() -> int:
    options = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="real-site-", ignore_cleanup_errors=True) as scratch:
        loop = Loop(options, Path(scratch))
        loop.warm_up()
        forecast = loop.advise()
        before = loop.wiki.state()
        is_close = report(forecast, loop.deploy_and_measure())
        changes = [table for table, rows in loop.wiki.state().items() if rows != before[table]]
        changes += sorted(loop.strays())
    print(f"Prefetching has touched: {', '.join(changes)}" if changes else
          "Nobody was signed out, only articles were prefetched, and the wiki's state is unchanged.")
    return 0 if is_close and not changes else 1


if __name__ == "__main__":
    sys.exit(main())
