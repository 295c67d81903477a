"""Reads the shared sites' logs for a benchmark, without any code of the product."""

import gzip
import re
from datetime import datetime
from functools import cache
from typing import NamedTuple

from built import trace

SITES = ("portal-feb24", "company-sep14", "charity-2020", "library-2022", "startup-2023")
COMBINED = re.compile(r'(\S+) \S+ \S+ \[(.*?)\] "(\S+) (/\S*)[^"]*" (\d+) \S+ "(.*?)" "(.*)"$')
DECLARED_BOT = re.compile(r"bot\b|bot/|crawl|spider|slurp|https?://|headless|uptime|monitor|python|curl/|"
                          r"wget/|go-http-client|java/|zgrab|facebookexternalhit|lighthouse|preview",
                          re.IGNORECASE)
ASSET = re.compile(r"\.(css|js|png|jpe?g|gif|svg|ico|webp|woff2?|ttf)(\?|&|$)", re.IGNORECASE)


class Line(NamedTuple):
    time: int
    address: str
    method: str
    url: str
    status: int
    referrer: str
    agent: str


@cache
def seconds(text: str) -> int:
    return int(datetime.strptime(text, "%d/%b/%Y:%H:%M:%S %z").timestamp())


def text_of(name: str) -> list[str]:
    with gzip.open(trace(name), "rt", encoding="latin-1", newline="\n") as file:
        return list(file)


def lines_of(name: str) -> list[Line]:
    """In time order."""
    found = (COMBINED.match(line) for line in text_of(name))
    return sorted((Line(seconds(own[2]), own[1], own[3], own[4], int(own[5]), own[6], own[7])
                   for own in found if own), key=lambda line: line.time)
