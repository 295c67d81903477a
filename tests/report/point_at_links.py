"""Rests a mouse on each of some links, and then on a safe one, which it clicks.
Prints the links that were prefetched, and how the last page was delivered.

Usage: point_at_links.py URL ACCESS_LOG LINK...
Each link is a path, perhaps followed by a space and an attribute.
"""

import json
import sys
import time
from pathlib import Path

from browser import Browser, wait_for

LAY_LINK = """
document.body.innerHTML = `<a style="position: fixed; inset: 0 0 50% 0" ${arguments[1]}>A link</a>`;
document.querySelector('a').setAttribute('href', arguments[0]);
"""


def logged(text: str) -> bool:
    return text in Path(sys.argv[2]).read_text()


with Browser() as browser:
    def mouse(event: str, y: int, **more: object) -> None:
        browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": event, "x": 100, "y": y, **more})

    def point_at(path: str, attribute: str = "") -> None:
        mouse("mouseMoved", 800)
        browser.execute_script(LAY_LINK, path, attribute)
        time.sleep(0.1)
        mouse("mouseMoved", 100)
        time.sleep(0.4)

    def prefetches(path: str) -> bool:
        point_at(path)
        return logged(f"{path} ")

    browser.execute_cdp_cmd("Network.setUserAgentOverride", {"userAgent": "Mozilla/5.0 Chrome/140.0.0.0"})
    browser.visit(sys.argv[1])
    wait_for(lambda: prefetches("/first-new-page"), "the rules", 40)
    links = [link.partition(" ")[::2] for link in sys.argv[3:]]
    for link in links:
        point_at(*link)
    wait_for(lambda: prefetches("/last-new-page.html"), "a prefetch")
    for event in "mousePressed", "mouseReleased":
        mouse(event, 100, button="left", clickCount=1)
    wait_for(lambda: browser.current_url.endswith(".html") and logged("pointer=mouse"), "a click's beacon")
    delivery = browser.execute_script("return performance.getEntriesByType('navigation')[0].deliveryType")
    print(json.dumps({"prefetched": [path for path, _ in links if logged(f" {path} ")],
                      "delivery": delivery}))
