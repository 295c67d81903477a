"""Records a site, has advise make a plan of that log, carries the plan out from its files, and records again.
The visitors follow links with a mouse. It runs as recorder.py does.
"""

import asyncio
import json
import os
import random
import re
import sys
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import chromium
import recorder
from programs import prefetchlab, run
from sites import HOST, SHORT_LIFETIME

# advise needs some hundreds of views, so the recorded visitors come this often, each time as new ones.
COPIES = 45
IN_HTTP = """
  sendfile on;
  tcp_nopush on;
  keepalive_timeout {lifetime}s;
  server {{
    {in_server}
    listen 443 ssl {http2};
    access_log {log} combined;
    root {root};
    {locations}
  }}
  {in_http}
"""
# A page's own link may be out of view, so the same link is laid over it, beside others that are passed over.
LAY_LINKS = """((target, count) => {
  const others = [...document.links].filter(link => link.origin == location.origin && !link.search)
      .map(link => link.pathname).filter(path => path != target && path != location.pathname);
  [...[...new Set(others)].slice(0, count), target].reverse().forEach((path, row) => {
    const link = document.body.appendChild(document.createElement('a'));
    link.href = path;
    link.style = `position: fixed; z-index: 99999; left: 0; top: ${40 * row}px; width: 80px; height: 40px`;
  });
})"""
# The mouse's habits that prefetchlab assumes, in seconds.
PRESS, SHORTEST_HOVER, FURTHER_HOVER, PASSED_LINKS = 0.08, 0.065, 0.3, 3


def repeated(log: str) -> str:
    def moved(line: str, copy: int) -> str:
        found = re.match(r"192\.0\.2\.(\d+) (.*?)\[(.*?)\](.*)", line)
        assert found, line
        form = "%d/%b/%Y:%H:%M:%S %z"
        time = datetime.strptime(found[3], form) + timedelta(minutes=20 * copy)
        return f"198.18.{copy}.{found[1]} {found[2]}[{time.strftime(form)}]{found[4]}\n"
    return "".join(moved(line, copy) for copy in range(COPIES) for line in log.splitlines())


class PlanRecorder(recorder.Recorder):
    def __init__(self, plan: dict[str, Any], scratch: Path) -> None:
        super().__init__(plan, scratch)
        self.flags = plan["flags"]
        self.deploy = self.out / "advice/deploy"

    async def open_page(self, browser: chromium.Chromium, session: str, path: str, is_linked: bool) -> None:
        if not is_linked:
            return await super().open_page(browser, session, path, is_linked)

        async def mouse(event: str, row: int, then: float, **more: object) -> None:
            await asyncio.gather(asyncio.sleep(then), browser.call(
                "Input.dispatchMouseEvent", session, type=event, x=40, y=40 * row + 20, **more))

        await browser.evaluate(session, f"{LAY_LINKS}({json.dumps(path)}, {PASSED_LINKS})")
        for row in range(PASSED_LINKS):
            await mouse("mouseMoved", row + 1, 0.3)
        await mouse("mouseMoved", PASSED_LINKS + 5, 1)
        hover = SHORTEST_HOVER + random.Random(path).expovariate(1 / FURTHER_HOVER)
        await mouse("mouseMoved", 0, hover - PRESS)
        await mouse("mousePressed", 0, PRESS, button="left", clickCount=1)
        await browser.leave(session, mouse("mouseReleased", 0, 0, button="left", clickCount=1), path)
        # Or it would rest on whatever the new page has there.
        await mouse("mouseMoved", 100, 0)

    def verify(self, flag: str) -> Any:
        return prefetchlab("verify", f"https://{HOST}{self.walks[0][0]}", "--deployed", self.deploy, flag,
                           "--connect-to", f"{os.environ['PREFETCHLAB_FAR_ADDRESS']}:443",
                           "--ca-file", self.scratch / "certificate.pem")

    def learn_from_baseline(self) -> None:
        log = self.out / "access.log"
        log.write_text(repeated((self.out / "baseline.log").read_text()))
        prefetchlab("advise", log, "--out", self.deploy.parent, "--install-dir", self.deploy, *self.flags)
        self.verify("--before")

    def serve(self, name: str, log: Path) -> None:
        """Does for nginx what PLAN.txt says, and INSTALL.txt if that names it."""
        text = (self.deploy / "PLAN.txt").read_text().split("\nCheck\n")[0] if name == "plan" else ""
        if "INSTALL.txt" in text:
            text += (self.deploy / "INSTALL.txt").read_text()
        for script in re.findall(r"bash (\S+) FOLDER", text):
            run("bash", script, self.site.root)
        self.nginx.serve(IN_HTTP.format(
            lifetime=SHORT_LIFETIME, log=log, root=self.site.root, locations=self.site.locations,
            http2="http2" if "Turn on HTTP/2:" in text else "",
            in_server="\n".join(re.findall(r"top of the server block: +(include \S+)", text)),
            in_http="\n".join(re.findall(r"end of the http block: +(include \S+)", text))))
        if text:
            (self.out / "verify.json").write_text(json.dumps(self.verify("--plan")))
            log.write_text("")


if __name__ == "__main__":
    asyncio.run(recorder.main(Path(sys.argv[1]), PlanRecorder))
