#!/usr/bin/env python3
"""A first-order Markov predictor, as an example for `--predictor external:command=...`."""

import json
import sys
from collections import Counter, defaultdict


def main() -> None:
    followers: defaultdict[str, Counter[str]] = defaultdict(Counter)
    latest: dict[int, str] = {}
    for line in sys.stdin:
        message = json.loads(line)
        if message["type"] == "forget":
            followers.pop(message.get("url"), None)
            latest.pop(message.get("client"), None)
        if message["type"] not in ("access", "predict"):
            continue
        client = message["client"]
        if message["new_session"]:
            latest.pop(client, None)
        if message["type"] == "access":
            if message["learn"] and client in latest:
                followers[latest[client]][message["url"]] += 1
            latest[client] = message["url"]
        else:
            counts = followers.get(latest.get(client, ""), Counter())
            total = counts.total()
            predictions = [{"url": url, "confidence": count / total} for url, count in counts.most_common(20)]
            print(json.dumps({"predictions": predictions, "nodes": len(followers)}), flush=True)


if __name__ == "__main__":
    main()
