"""Opens a page, follows its link once that is prefetched, and prints how the next page was delivered
and whether its inline script ran to its end.

Usage: follow_rules.py URL ACCESS_LOG
"""

import json
import sys
from pathlib import Path

from browser import Browser, wait_for

DELIVERY = "return performance.getEntriesByType('navigation')[0].deliveryType"


def logged(text: str) -> int:
    return sum(text in line for line in Path(sys.argv[2]).read_text().splitlines())


with Browser() as browser:
    # Headless, it would name itself a machine.
    browser.execute_cdp_cmd("Network.setUserAgentOverride", {"userAgent": "Mozilla/5.0 Chrome/140.0.0.0"})
    browser.visit(sys.argv[1])
    wait_for(lambda: logged("/next") and logged("seen.json"), "a prefetch and a beacon")
    browser.execute_script("document.links[0].click()")
    wait_for(lambda: logged("seen.json") == 2, "the second beacon")
    print(json.dumps({"delivery": browser.execute_script(DELIVERY),
                      "script_ended": browser.execute_script("return window.scriptEnded")}))
