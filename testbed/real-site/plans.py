"""Carries out advise's plan on real sites, from its own files, and measures the saving in Chromium.
The exit status is 1 if verify fails, or if a saving is more than 5 points from its forecast.
"""

import argparse
import dataclasses
import json
import shutil
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmark import BETWEEN_STARTS, LINKS, build
from programs import PROGRAM, run
from sites import Site

# The same few walks make every link look certain, so one site is told to wait for the pointer.
FLAGS: dict[str, list[str]] = {
    "gallery": [], "doxygen": [], "mediawiki": [],
    "sphinx": ["--technique", "document-rules", "--eagerness", "moderate", "--budget", "100%"]}
MOST_POINTS = 0.05


def record(site: Site, name: str, link: str, out: Path, delay: float) -> None:
    time.sleep(delay)
    out.mkdir(parents=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if not site.locations:
            # The plan writes images beside the site's own.
            site = dataclasses.replace(site, root=shutil.copytree(site.root, f"{scratch}/site"))
        # A CDN cannot be bought here.
        flags = ["--access", link, "--without", "cdn", "--site-root", site.root, *FLAGS[name]]
        plan = Path(scratch) / "plan.json"
        plan.write_text(json.dumps({"site": dataclasses.asdict(site), "out": str(out), "flags": flags,
                                    "set_ups": ["baseline", "plan"], "seed": name, "turns": None}))
        run(PROGRAM, "link", "--wan", link, "--", sys.executable, "-B",
            Path(__file__).with_name("plan_recorder.py"), plan)


def holds(folder: Path) -> bool:
    """Prints the site's row."""
    before, after, verified, advice = (json.loads((folder / f"{name}.json").read_text())
                                       for name in ("baseline", "plan", "verify", "advice/advice"))
    old, new = (statistics.mean(view["last_byte"] for view in views) for views in (before, after))
    plan = advice["plan"]
    steps = ", ".join(f"`{step['name']}`" for step in plan["steps"])
    prefetched = sum(view["delivery"] == "navigational-prefetch" for view in after)
    print(f"| {folder.name} | {steps} | {old:,.0f} | {new:,.0f} | {prefetched} | {1 - new / old:.1%} "
          f"| {plan['page_latency_saved']:.1%} |")
    return bool(verified["holds"] and abs(1 - new / old - plan["page_latency_saved"]) <= MOST_POINTS)


def main() -> int:
    parser = argparse.ArgumentParser("bench/real_plans", description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="keeps the recordings and the advice")
    parser.add_argument("--site", action="append", choices=FLAGS, help="repeatable (default: all)")
    options = parser.parse_args()
    out, names = options.out.resolve(), options.site or list(FLAGS)
    with tempfile.TemporaryDirectory(prefix="real-plans-", ignore_cleanup_errors=True) as scratch:
        sites = {name: build(name, Path(scratch) / name) for name in names if not (out / name).exists()}
        with ThreadPoolExecutor(len(names)) as pool:
            for job in [pool.submit(record, site, name, LINKS["slow"], out / name, place * BETWEEN_STARTS)
                        for place, (name, site) in enumerate(sites.items())]:
                job.result()
    print("| Site | Steps | Before, ms | After, ms | Views prefetched | Saved | Forecast |\n"
          "|---|---|--:|--:|--:|--:|--:|")
    return int(not all([holds(out / name) for name in names]))


if __name__ == "__main__":
    sys.exit(main())
