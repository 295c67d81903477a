#!/usr/bin/env python3
"""After a URL that ends in a number, such as /photo/7.jpg, predicts the one with the next number.

It is an example of a predictor that names new URLs, asks what the cache holds, and learns from what its
guesses found: --predictor 'external:command=python3 next_number.py,guesses=true'
"""

import json
import re
import sys
from typing import Any

LAST_NUMBER = re.compile(r"(\d+)(\.\w+)?$")


def tell(message: dict[str, Any]) -> None:
    print(json.dumps(message), flush=True)


def following(url: str) -> str | None:
    number = LAST_NUMBER.search(url)
    if not number:
        return None
    return f"{url[:number.start()]}{int(number[1]) + 1:0{len(number[1])}}{number[2] or ''}"


def main() -> None:
    latest = ""
    # One guess that was found and one that was not, so that the confidence starts at a half.
    found, guesses = 1, 2
    for line in sys.stdin:
        message = json.loads(line)
        if message["type"] == "access":
            latest = message["url"]
        elif message["type"] == "guessed":
            found += message["found"]
            guesses += 1
        elif message["type"] == "predict":
            predictions = []
            if url := following(latest):
                tell({"cached": [url]})
                if json.loads(next(sys.stdin))["states"] != ["fresh"]:
                    predictions.append({"url": url, "confidence": found / guesses})
            tell({"predictions": predictions})


if __name__ == "__main__":
    main()
