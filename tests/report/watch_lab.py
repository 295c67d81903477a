"""Follows a lab on its dashboard until the queue is empty, and prints as JSON what Chromium showed.

The argument is the dashboard's address.
"""

import json
import sys

from browser import Browser, wait_for


def main() -> None:
    with Browser() as browser:
        def shows(text: str) -> bool:
            return text in browser.execute_script("return document.body.innerText")

        root = f"http://{sys.argv[1]}/"
        browser.visit(root, width=390)
        wait_for(lambda: shows("waiting, number 1"), "the queue")
        seen = {"busy": browser.state()}
        wait_for(lambda: shows("runs/second"), "the last study's end", 400)
        seen["idle"] = browser.state()
        links = {text: browser.find_element("link text", text).get_attribute("href")
                 for text in ("runs/first", "Compare", "saving-vs-traffic")}
        for text in ("runs/first", "Compare"):
            browser.visit(links[text])
            seen[text] = browser.state()
        browser.visit(links["saving-vs-traffic"])
        json.dump({**seen, "figure": browser.page_source}, sys.stdout)


main()
