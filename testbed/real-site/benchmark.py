"""Records real sites in Chromium, before and after each change, and sets prefetchlab's forecasts beside that.

The exit status is 1 if the forecasts miss a target.
"""

import argparse
import dataclasses
import json
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import changes
import forecasts
from forecasts import SET_UPS
from plot import plot
from programs import PROGRAM, run
from web_server import Certificate, Nginx
from sites import HOST, SET_ASIDE, SITES, Site

# Lighthouse's two links.
LINKS = {"slow": "rtt=150ms,rate=1600kbit", "fast": "rtt=40ms,rate=10mbit"}
# In seconds. A browser that starts takes the processor.
BETWEEN_STARTS = 4


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench/real_sites", description=__doc__)
    parser.add_argument("--out", type=Path, required=True,
                        help="keeps the recordings; those that are there already are used again")
    parser.add_argument("--plot", type=Path, help="writes the forecasts against the measurements, as SVG")
    parser.add_argument("--site", action="append", choices=SITES, help="repeatable (default: all)")
    parser.add_argument("--seed", type=int, default=1, help="for the visitors' walks")
    return parser.parse_args()


def build(name: str, folder: Path) -> Site:
    print(f"Building {name}", flush=True)
    folder.mkdir()
    site = SITES[name](folder)
    if site.locations:
        # A site that has been running has its pages parsed.
        nginx = Nginx(folder, Certificate(folder, HOST))
        nginx.serve(changes.configuration(site, [], folder / "warm-up.log", folder))
        run("curl", "-sSfk", "--noproxy", "*", "--connect-to", "::127.0.0.1:",
            *(f"https://{HOST}{page}" for page in site.pages))
        nginx.stop()
    return site


def record(site: Site, link: str, out: Path, seed: int, turns: Path | None, delay: float) -> None:
    time.sleep(delay)
    print(f"Recording {out.name}", flush=True)
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        plan = Path(scratch) / "plan.json"
        plan.write_text(json.dumps({"site": dataclasses.asdict(site), "out": str(out), "set_ups": SET_UPS,
                                    "seed": f"{seed} {out.name}", "turns": turns and str(turns)}))
        run(PROGRAM, "link", "--wan", link, "--", sys.executable, "-B",
            Path(__file__).with_name("recorder.py"), plan)
    forecasts.conclude(out, link)


def main() -> int:
    options = parse_arguments()
    out = options.out.resolve()
    cases = [(name, link) for link in LINKS for name in options.site or SITES]
    missing = [(name, link) for name, link in cases if not (out / f"{name}-{link}" / "truth.json").exists()]
    with tempfile.TemporaryDirectory(prefix="real-sites-", ignore_cleanup_errors=True) as scratch:
        sites = {name: build(name, Path(scratch) / name) for name in dict(missing)}
        # On the slow link a browser mostly waits, so there they need not take turns.
        for link, turns in (("slow", None), ("fast", Path(scratch) / "turns")):
            names = [name for name, own in missing if own == link]
            with ThreadPoolExecutor(len(SITES)) as pool:
                for job in [pool.submit(record, sites[name], LINKS[link], out / f"{name}-{link}",
                                        options.seed, turns, place * BETWEEN_STARTS)
                            for place, name in enumerate(names)]:
                    job.result()
    compared = sorted((forecasts.compare(out / f"{name}-{link}") for name, link in cases),
                      key=lambda case: (case.site in SET_ASIDE, case.site, case.link))
    print(forecasts.table(compared))
    if options.plot:
        options.plot.write_text(plot(compared))
    groups = {"All sites": compared, "Those set aside": [case for case in compared if case.site in SET_ASIDE]}
    return int(not all([forecasts.judge(title, own) for title, own in groups.items() if own]))


if __name__ == "__main__":
    sys.exit(main())
