"""Sends the same visitors to one site under each set-up, one at a time. It runs behind 'prefetchlab link',
with nginx on the far side.

Usage: recorder.py PLAN.json
"""

import asyncio
import contextlib
import fcntl
import json
import os
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import changes
import chromium
from web_server import Certificate, Nginx
from sites import HOST, SHORT_LIFETIME, Site

# The pages of each visit, by visitor. Some visitors come back.
FIRST_VISITS = (2, 3, 1, 4, 2)
LATER_VISITS = (2, 1, 2)
# Longer than the model's and the server's time for an idle connection, in seconds.
ABSENCE = SHORT_LIFETIME + 8

TIMINGS = """(() => {
  const page = performance.getEntriesByType('navigation')[0];
  const objects = performance.getEntriesByType('resource');
  const awaited = [page, ...objects.filter(object => object.startTime <= page.loadEventStart)];
  return JSON.stringify({
    url: location.pathname,
    first_byte: page.responseStart,
    first_paint: performance.getEntriesByName('first-contentful-paint')[0]?.startTime,
    last_byte: Math.max(...awaited.map(entry => entry.responseEnd)),
    load: page.loadEventStart,
    delivery: page.deliveryType,
    links: [...document.links].filter(link => link.origin == location.origin).map(link => link.pathname),
    requests: [page, ...objects].map(entry => [
      entry.name.replace(location.origin, ''), entry.initiatorType, entry.renderBlockingStatus,
      entry.transferSize, ...['startTime', 'connectStart', 'requestStart', 'responseStart', 'responseEnd']
        .map(name => Math.round(entry[name]))])});
})()"""


class Recorder:
    def __init__(self, plan: dict[str, Any], scratch: Path) -> None:
        self.site, self.out, self.scratch = Site(**plan["site"]), Path(plan["out"]), scratch
        far_side = ("nsenter", f"--net={os.environ['PREFETCHLAB_FAR_NAMESPACE']}")
        self.nginx = Nginx(scratch, Certificate(scratch, HOST), far_side)
        self.turns = Path(plan["turns"] or scratch / "turns")
        self.draws = random.Random(plan["seed"])
        # By visitor, the pages of all its visits. The first set-up chooses them.
        self.walks: list[list[str]] = [[] for _ in FIRST_VISITS]

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Browsers that share the file of turns do not take the processor from each other."""
        with self.turns.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def page_of(self, visitor: int, step: int, links: list[str]) -> str:
        """Nobody opens a page twice, since a view that a cache answers whole is in no log."""
        walk = self.walks[visitor]
        if step == len(walk):
            new = set(self.site.pages) - set(walk)
            walk.append(self.draws.choice(sorted(new.intersection(links) or new)))
        return walk[step]

    async def open_page(self, browser: chromium.Chromium, session: str, path: str, is_linked: bool) -> None:
        await browser.go(session, f"location.href = 'https://{HOST}{path}'")

    def serve(self, name: str, log: Path) -> None:
        self.nginx.serve(changes.configuration(self.site, name.split("+"), log, self.scratch / "smaller"))

    def learn_from_baseline(self) -> None:
        changes.make_smaller_images(self.site, self.out / "baseline.log", self.scratch / "smaller")

    async def visit(self, browser: chromium.Chromium, session: str, visitor: int, steps: range) -> list[Any]:
        views = []
        links: list[str] = []
        for step in steps:
            path = self.page_of(visitor, step, links)
            with self.turn():
                await self.open_page(browser, session, path, is_linked=step > 0)
                await asyncio.sleep(0.15)
            await asyncio.sleep(1.5)
            view = json.loads(await browser.evaluate(session, TIMINGS))
            links = view.pop("links")
            views.append({"visitor": visitor, **view})
        return views

    async def warm_up(self, browser: chromium.Chromium) -> None:
        """A browser's very first request takes longer."""
        self.nginx.serve(changes.configuration(self.site, [], self.scratch / "warm-up.log", self.scratch))
        context, session = await browser.open_profile()
        await browser.go(session, f"location.href = 'https://{HOST}/robots.txt'")
        await browser.call("Target.disposeBrowserContext", **context)

    async def record(self, browser: chromium.Chromium, name: str) -> None:
        served = self.scratch / f"{name}.log"
        self.serve(name, served)
        profiles: list[tuple[dict[str, str], str]] = []
        ends, views = [], []
        with served.open() as lines, (self.out / f"{name}.log").open("w") as log:
            async def send(visitor: int, steps: range) -> None:
                views.extend(await self.visit(browser, profiles[visitor][1], visitor, steps))
                # All come from the link's one address, so each gets its own here.
                log.writelines(f"192.0.2.{visitor + 1} {line.split(' ', 1)[1]}" for line in lines.readlines())

            for visitor, pages in enumerate(FIRST_VISITS):
                with self.turn():
                    profiles.append(await browser.open_profile())
                await send(visitor, range(pages))
                ends.append(time.monotonic())
            for visitor, pages in enumerate(LATER_VISITS):
                await asyncio.sleep(ends[visitor] + ABSENCE - time.monotonic())
                await send(visitor, range(FIRST_VISITS[visitor], FIRST_VISITS[visitor] + pages))
        for context, _ in profiles:
            await browser.call("Target.disposeBrowserContext", **context)
        (self.out / f"{name}.json").write_text(json.dumps(views))


async def main(plan_file: Path, kind: type[Recorder] = Recorder) -> None:
    plan = json.loads(plan_file.read_text())
    recorder = kind(plan, plan_file.parent)
    rules = f"--host-resolver-rules=MAP {HOST} {os.environ['PREFETCHLAB_FAR_ADDRESS']}, MAP * ~NOTFOUND"
    # The shell loads pages as the whole browser does, but for their icons, with half the processor's time.
    async with chromium.started("chromium-headless-shell", plan_file.parent,
                                recorder.nginx.certificate.key_hash, rules, "--no-proxy-server",
                                "--window-size=1024,768") as browser:
        await recorder.warm_up(browser)
        for name in plan["set_ups"]:
            await recorder.record(browser, name)
            if name == "baseline":
                recorder.learn_from_baseline()
    recorder.nginx.stop()


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1])))
