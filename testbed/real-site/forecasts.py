"""Sets prefetchlab's forecasts beside recordings, each a folder with access.log.gz and truth.json."""

import gzip
import json
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

from programs import prefetchlab
from sites import SET_ASIDE

CHANGES = ["http2", "compression", "longer-lifetimes", "smaller-images", "http2+compression",
           "longer-lifetimes+smaller-images"]
# The last changes nothing, and so shows the noise.
SET_UPS = ["baseline", *CHANGES, "repeat"]


@dataclass(frozen=True)
class Pair:
    measured: float
    forecast: float

    @property
    def error(self) -> float:
        return abs(self.forecast / self.measured - 1)

    @property
    def is_close(self) -> bool:
        """For a saving."""
        return abs(self.forecast - self.measured) <= max(0.04, abs(self.measured) / 4)

    @property
    def is_false_promise(self) -> bool:
        return self.measured < 0.02 and self.forecast > 0.05


@dataclass(frozen=True)
class Case:
    site: str
    link: str
    page: Pair
    paint: Pair
    # Between two recordings of the baseline, as a share of their mean.
    noise: float
    savings: dict[str, Pair]


def conclude(folder: Path, link: str) -> None:
    """Makes a recording of what the recorder has left in a folder."""
    truth: dict[str, object] = {"link": link}
    for name in SET_UPS:
        views = json.loads((folder / f"{name}.json").read_text())
        truth[name] = {"pages": len(views)} | {
            figure: round(statistics.mean(view[figure] for view in views if figure in view), 1)
            for figure in ("first_byte", "first_paint", "last_byte", "load")}
    (folder / "access.log.gz").write_bytes(gzip.compress((folder / "baseline.log").read_bytes(), mtime=0))
    (folder / "truth.json").write_text(json.dumps(truth, indent=1) + "\n")


def compare(folder: Path, *flags: str) -> Case:
    truth = json.loads((folder / "truth.json").read_text())
    log = folder / "access.log.gz"
    with tempfile.TemporaryDirectory() as scratch:
        baseline, *arms = prefetchlab(
            "simulate", log, "--scenario", "site", "--access", truth["link"], "--out", f"{scratch}/run",
            "--from", prefetchlab("inspect", log)["first"], *(f"--change={name}" for name in CHANGES),
            *flags)["arms"]
    page, paint = ((truth["baseline"][figure] + truth["repeat"][figure]) / 2
                   for figure in ("last_byte", "first_paint"))
    site, link = folder.name.rsplit("-", 1)
    return Case(site, link, Pair(page, baseline["page_latency_ms"]["mean"]),
                Pair(paint, baseline["first_paint_ms"]["mean"]),
                abs(truth["baseline"]["last_byte"] - truth["repeat"]["last_byte"]) / page,
                {name: Pair(1 - truth[name]["last_byte"] / page, arm["versus_baseline"]["page_latency_saved"])
                 for name, arm in zip(CHANGES, arms)})


def table(cases: list[Case]) -> str:
    """In Markdown. Each case has a row of measurements and one of forecasts, in which misses are bold."""
    rows = [["Site", "Link", "", "Page, ms", "First paint, ms", *(f"`{name}`" for name in CHANGES), "Noise"],
            ["---"] * 3 + ["--:"] * (3 + len(CHANGES))]
    for case in cases:
        savings = case.savings.values()
        rows.append([case.site + ", set aside" * (case.site in SET_ASIDE), case.link, "measured",
                     f"{case.page.measured:,.0f}", f"{case.paint.measured:,.0f}",
                     *(f"{round(100 * pair.measured)}%" for pair in savings), f"{case.noise:.1%}"])
        rows.append(["", "", "forecast", f"{case.page.forecast:,.0f}", f"{case.paint.forecast:,.0f}",
                     *(("{}%" if pair.is_close else "**{}%**").format(round(100 * pair.forecast))
                       for pair in savings), ""])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def judge(title: str, cases: list[Case]) -> bool:
    """Prints how the cases stand to the targets, and returns whether they meet all."""
    page = statistics.median(case.page.error for case in cases)
    paint = statistics.median(case.paint.error for case in cases)
    savings = [pair for case in cases for pair in case.savings.values()]
    close = sum(pair.is_close for pair in savings)
    promises = sum(pair.is_false_promise for pair in savings)
    meets = page <= 0.1 and paint <= 0.2 and close >= 0.9 * len(savings) and promises == 0
    print(f"{title}: the median error is {page:.1%} for the page and {paint:.1%} for the first paint; "
          f"{close} of {len(savings)} savings are close; {promises} under 2% were forecast above 5%."
          + " MISSED" * (not meets))
    return meets
