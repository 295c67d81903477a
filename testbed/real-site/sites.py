"""The sites of bench/real_sites. Each is built from Debian's packages, in a folder of its own."""

import os
import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import wiki
import wordpress
from programs import run

HOST = "site.test"
DOCS = Path("/usr/share/doc")
PHOTOGRAPHS = sorted(Path("/usr/share/backgrounds/mate/nature").glob("*.jpg"))
# Nothing in the model is tuned on these, and they are reported apart.
SET_ASIDE = ("javadoc", "wordpress")
# A visitor comes back after a longer pause than this, in seconds, and so finds such copies stale.
SHORT_LIFETIME = 30


@dataclass(frozen=True)
class Site:
    root: str
    # The paths at which visitors enter. They follow links only to these.
    pages: list[str]
    # The value of nginx's `expires` for static files. With `off`, Chromium goes by their age.
    expires: str = "off"
    locations: str = ""


def static_site(root: Path, expires: str = "off", leave_out: str = "^$") -> Site:
    pages = (f"/{page.relative_to(root)}" for page in sorted(root.rglob("*.html")))
    return Site(str(root), [page for page in pages if not re.search(leave_out, page)], expires)


def prose(draws: random.Random) -> list[str]:
    """Some paragraphs of real English, so that pages compress as real ones do."""
    texts = (path.read_text() for path in sorted(Path("/usr/share/common-licenses").iterdir())
             if not path.is_symlink())
    paragraphs = {" ".join(part.split()) for text in texts for part in text.split("\n\n") if len(part) > 200}
    return draws.sample(sorted(paragraphs), draws.randint(6, 40))


def gallery(folder: Path) -> Site:
    """Its pages show photographs as wide as a large screen, as on many sites that nobody has tuned."""
    (folder / "photographs").mkdir()
    for photograph in PHOTOGRAPHS:
        (folder / "photographs" / photograph.name).write_bytes(photograph.read_bytes())
    run("/usr/bin/lazygal", "--image-size=large=1920x1440", "--quality=92", "--thumbnail-size=480x360",
        "--output-directory", folder / "site", folder / "photographs")
    return static_site(folder / "site", "epoch")


def mediawiki(folder: Path) -> Site:
    draws = random.Random(1)
    titles = [f"Topic_{number}" for number in range(30)]
    texts = {title: "\n\n".join(f"== Part {number} ==\n{text} [[{draws.choice(titles)}]]"
                                for number, text in enumerate(prose(draws))) for title in titles}
    return Site(str(wiki.MEDIAWIKI), [f"/wiki/{title}" for title in titles],
                locations=wiki.Wiki(folder, texts, HOST).locations)


def blog(folder: Path) -> Site:
    draws = random.Random(1)
    posts = [(f"post-{number}", prose(draws), draws.sample(PHOTOGRAPHS, draws.randint(0, 2)))
             for number in range(16)]
    locations = wordpress.install(folder, HOST, posts)
    # Or the lifetime that Chromium gives the uploads would grow while the benchmark runs.
    for path in (folder / "site").rglob("*"):
        os.utime(path, (1e9, 1e9))
    return Site(str(folder / "site"), ["/", *(f"/{name}/" for name, _, _ in posts)], locations=locations)


SITES: dict[str, Callable[[Path], Site]] = {
    "gallery": gallery,
    "wordpress": blog,
    "sphinx": lambda _: static_site(DOCS / "python-cryptography-doc/html", leave_out="/search.html"),
    "doxygen": lambda _: static_site(DOCS / "libssh-dev/html", f"{SHORT_LIFETIME}s", "^/search/"),
    "docbook": lambda _: static_site(Path("/usr/share/gimp/2.0/help/en")),
    "javadoc": lambda _: static_site(DOCS / "junit4/api", f"{SHORT_LIFETIME}s", "^/index.html"),
    "mediawiki": mediawiki}
