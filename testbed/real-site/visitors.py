"""Sends visitors through Chromium, each with a new profile. It runs behind 'prefetchlab link'.

Usage: visitors.py PLAN.json
"""

import asyncio
import contextlib
import json
import os
import socket
import sys
import tempfile
from pathlib import Path
from typing import Any

import walks
import wiki

# Headless Chromium would name itself a machine.
AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/{}.0.0.0 Safari/537.36"
LINKS = {"edit": "#ca-edit a", "watch": "#ca-watch a, #ca-unwatch a", "logout": "#pt-logout a"}
LONGEST_STEP = 120
# With these, each new window takes the processor for over a second.
COSTLY_FEATURES = (Path(__file__).parents[2] / "loadgen/chromium/costly_features.txt").read_text().strip()


class Chromium:
    """Its DevTools protocol, over a pipe."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader, self.writer = reader, writer
        self.calls = 0
        self.answers: dict[int, asyncio.Future[Any]] = {}
        self.loads: dict[str, asyncio.Event] = {}

    async def listen(self) -> None:
        while True:
            message = json.loads((await self.reader.readuntil(b"\0"))[:-1])
            if "id" in message:
                self.answers.pop(message["id"]).set_result(message)
            elif message["method"] == "Page.loadEventFired":
                self.loads[message["sessionId"]].set()

    async def call(self, method: str, session: str = "", **parameters: object) -> Any:
        self.calls += 1
        answer = self.answers[self.calls] = asyncio.get_running_loop().create_future()
        order = {"id": self.calls, "method": method, "params": parameters}
        self.writer.write(json.dumps(order | ({"sessionId": session} if session else {})).encode() + b"\0")
        message = await asyncio.wait_for(answer, LONGEST_STEP)
        if "error" in message or "exceptionDetails" in message["result"]:
            raise RuntimeError(f"{method} {parameters}: {message}")
        return message["result"]

    async def evaluate(self, session: str, script: str) -> Any:
        return (await self.call("Runtime.evaluate", session, expression=script))["result"].get("value")

    async def go(self, session: str, script: str) -> None:
        """Runs a script that leads to another page, and waits for that."""
        loaded = self.loads[session] = asyncio.Event()
        await self.evaluate(session, script)
        await asyncio.wait_for(loaded.wait(), LONGEST_STEP)
        if error := await self.evaluate(session, "document.querySelector('.error-code')?.innerText"):
            raise RuntimeError(f"{script}: {error}")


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
    context = await browser.call("Target.createBrowserContext", proxyServer=proxy)
    target = await browser.call("Target.createTarget", url="about:blank", **context)
    session = (await browser.call("Target.attachToTarget", flatten=True, **target))["sessionId"]
    browser.loads[session] = asyncio.Event()
    await browser.call("Page.enable", session)
    # The new window has to be ready, or its start would count as the first page's.
    await asyncio.sleep(0.5)
    await follow(browser, session, walk)
    await browser.call("Target.disposeBrowserContext", **context)
    server.close()


async def main(plan: dict[str, Any], profile: str) -> None:
    ours, theirs = socket.socketpair()
    version = wiki.run("chromium", "--version").split()[1].split(b".")[0].decode()
    process = await asyncio.create_subprocess_exec(
        "sh", "-c", 'exec nice chromium "$@" 3<&0 4>&0 </dev/null', "sh", "--headless", "--no-sandbox",
        "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run", "--disable-background-networking",
        "--disable-site-isolation-trials", f"--disable-features={COSTLY_FEATURES}",
        "--window-size=400,300", "--remote-debugging-pipe",
        f"--user-data-dir={profile}", f"--user-agent={AGENT.format(version)}",
        f"--ignore-certificate-errors-spki-list={plan['key_hash']}",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "about:blank",
        stdin=theirs.fileno(), stderr=asyncio.subprocess.DEVNULL, env=os.environ | {"HOME": profile})
    browser = Chromium(*await asyncio.open_connection(sock=ours, limit=1 << 24))
    listening = asyncio.create_task(browser.listen())
    waiting = iter(plan["visits"])

    async def one_after_another() -> None:
        for address, walk in waiting:
            await visit(browser, address, walks.Walk(**walk))

    try:
        # In its first seconds, Chromium drops its connections and empties its cache.
        await browser.call("Browser.getVersion")
        await asyncio.sleep(6)
        await asyncio.gather(*(one_after_another() for _ in range(plan["at_once"])))
    finally:
        listening.cancel()
        process.terminate()
        await process.wait()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=Path(sys.argv[1]).parent, ignore_cleanup_errors=True) as scratch:
        asyncio.run(main(json.loads(Path(sys.argv[1]).read_text()), scratch))
