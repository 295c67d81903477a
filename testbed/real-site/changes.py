"""Makes each change on a real nginx, as prefetchlab's advice describes it."""

import io
import os
from pathlib import Path
from urllib.parse import unquote

from PIL import Image  # type: ignore[import]

from sites import SHORT_LIFETIME, Site

LARGEST_IMAGE = 150 * 1024

# Beside Debian's defaults, it closes idle connections sooner, so that a visitor need not be away for long.
IN_HTTP = r"""
  sendfile on;
  tcp_nopush on;
  keepalive_timeout {lifetime}s;
  gzip {gzip};
  gzip_comp_level 6;
  gzip_types text/css text/javascript application/javascript application/json image/svg+xml;
  map $sent_http_content_type $lifetime {{
    default {expires};
    ~^(image/|font/|text/css|text/javascript|application/(javascript|font|octet-stream)) {asset_expires};
  }}
  server {{
    listen 443 ssl {http2};
    access_log {log} combined;
    root {root};
    expires $lifetime;
    {locations}
    location ~* \.(jpe?g|png)$ {{ root /; try_files {smaller}$uri.webp {root}$uri =404; }}
  }}
"""


def configuration(site: Site, changes: list[str], log: Path, smaller_images: Path) -> str:
    return IN_HTTP.format(
        lifetime=SHORT_LIFETIME, gzip="on" if "compression" in changes else "off", expires=site.expires,
        asset_expires="30d" if "longer-lifetimes" in changes else site.expires,
        http2="http2" if "http2" in changes else "", log=log, root=site.root, locations=site.locations,
        smaller=smaller_images if "smaller-images" in changes else smaller_images / "none")


def as_webp(path: Path) -> bytes:
    """Without loss for a PNG that then fits. Anything else is scaled down until it fits."""
    with Image.open(path) as original:
        image = original.convert("RGBA")
    lossless = path.suffix.lower() == ".png"
    while True:
        encoded = io.BytesIO()
        image.save(encoded, "WEBP", lossless=lossless, quality=80)
        if encoded.tell() <= LARGEST_IMAGE:
            return encoded.getvalue()
        if not lossless:
            image = image.resize((image.width * 9 // 10, image.height * 9 // 10))
        lossless = False


def make_smaller_images(site: Site, log: Path, folder: Path) -> None:
    """Of the images that a log names, those that become smaller."""
    for url in {line.split()[6] for line in log.read_text().splitlines()}:
        name = unquote(url.split("?")[0]).lstrip("/")
        original, smaller = Path(site.root) / name, folder / f"{name}.webp"
        if original.suffix.lower() not in (".jpg", ".jpeg", ".png") or not original.exists():
            continue
        if len(encoded := as_webp(original)) < original.stat().st_size:
            smaller.parent.mkdir(parents=True, exist_ok=True)
            smaller.write_bytes(encoded)
            os.utime(smaller, (original.stat().st_mtime,) * 2)
