"""Sends visitors through Chromium, each with a new profile. It runs behind 'prefetchlab link'.

Usage: visitors.py PLAN.json
"""

import asyncio
import contextlib
import json
import os
import sys
from pathlib import Path

import chromium
import walks
import wiki
from chromium import Chromium

LINKS = {"edit": "#ca-edit a", "watch": "#ca-watch a, #ca-unwatch a", "logout": "#pt-logout a"}


async def pass_on(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with contextlib.suppress(ConnectionError), contextlib.closing(writer):
        while data := await reader.read(1 << 16):
            writer.write(data)
            await writer.drain()


async def tunnel(address: str, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Takes a browser's CONNECT to the wiki, and tells nginx whose it is."""
    with contextlib.suppress(ConnectionError, asyncio.IncompleteReadError), contextlib.closing(writer):
        if not (await reader.readuntil(b"\r\n\r\n")).startswith(f"CONNECT {wiki.HOST}:443 ".encode()):
            return
        far_side = os.environ["PREFETCHLAB_FAR_ADDRESS"]
        far_reader, far_writer = await asyncio.open_connection(far_side, wiki.PORT)
        far_writer.write(f"PROXY TCP4 {address} 127.0.0.1 1024 443\r\n".encode())
        writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
        await asyncio.gather(pass_on(reader, far_writer), pass_on(far_reader, writer))


def click(selector: str) -> str:
    return f"document.querySelector({json.dumps(selector)}).click()"


async def follow(browser: Chromium, session: str, walk: walks.Walk) -> None:
    await browser.go(session, f"location.href = 'https://{wiki.HOST}/wiki/{walk.steps[0]}'")
    if walk.member:
        await asyncio.sleep(walk.pauses[0])
        await browser.go(session, click("#pt-login a"))
        await asyncio.sleep(walk.pauses[-1])
        await browser.go(session, f"wpName1.value = '{walk.member}'; wpPassword1.value = '{walks.PASSWORD}';"
                         + click("#wpLoginAttempt"))
    for step, pause in zip(walk.steps[1:], walk.pauses):
        await asyncio.sleep(pause)
        if step in LINKS:
            # As without scripts, which would call the API in its place.
            await browser.go(session, f"location.href = document.querySelector('{LINKS[step]}').href")
        else:
            await browser.go(session, click(f'#mw-content-text a[href="/wiki/{step}"]'))
    await asyncio.sleep(walk.pauses[-1])
    if walk.member and walk.steps[-1] not in LINKS:
        name = await browser.evaluate(session, "document.querySelector('#pt-userpage')?.innerText")
        if name != walk.member:
            raise RuntimeError(f"{walk.member} was signed out")


async def visit(browser: Chromium, address: str, walk: walks.Walk) -> None:
    server = await asyncio.start_server(lambda reader, writer: tunnel(address, reader, writer), "127.0.0.1")
    proxy = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
    context, session = await browser.open_profile(proxyServer=proxy)
    await follow(browser, session, walk)
    await browser.call("Target.disposeBrowserContext", **context)
    server.close()


async def main(plan_file: Path) -> None:
    plan = json.loads(plan_file.read_text())
    waiting = iter(plan["visits"])

    async def one_after_another(browser: Chromium) -> None:
        for address, walk in waiting:
            await visit(browser, address, walks.Walk(**walk))

    async with chromium.started("chromium", plan_file.parent, plan["key_hash"], "--window-size=400,300",
                                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1") as browser:
        await asyncio.gather(*(one_after_another(browser) for _ in range(plan["at_once"])))


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1])))
