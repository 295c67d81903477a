"""Starts a headless Chromium, and drives it."""

import asyncio
import contextlib
import json
import os
import socket
import tempfile
from collections.abc import AsyncIterator, Awaitable
from pathlib import Path
from typing import Any

from programs import ROOT, run

# Headless Chromium would name itself a machine.
AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/{}.0.0.0 Safari/537.36"
LONGEST_STEP = 120
# With these, each new window takes the processor for over a second.
COSTLY_FEATURES = (ROOT / "loadgen/chromium/costly_features.txt").read_text().strip()


def version() -> str:
    return run("chromium", "--version").split()[1].split(b".")[0].decode()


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
        await self.leave(session, self.evaluate(session, script), script)

    async def leave(self, session: str, action: Awaitable[Any], what: str) -> None:
        """Does what leads to another page, and waits for that."""
        loaded = self.loads[session] = asyncio.Event()
        await action
        await asyncio.wait_for(loaded.wait(), LONGEST_STEP)
        if error := await self.evaluate(session, "document.querySelector('.error-code')?.innerText"):
            raise RuntimeError(f"{what}: {error}")

    async def open_profile(self, **settings: object) -> tuple[dict[str, str], str]:
        """Returns a context with an empty cache, and the session of its window."""
        context = await self.call("Target.createBrowserContext", "", **settings)
        target = await self.call("Target.createTarget", url="about:blank", **context)
        session = (await self.call("Target.attachToTarget", flatten=True, **target))["sessionId"]
        self.loads[session] = asyncio.Event()
        await self.call("Page.enable", session)
        # The new window has to be ready, or its start would count as the first page's.
        await asyncio.sleep(0.5)
        return context, session


@contextlib.asynccontextmanager
async def started(program: str, folder: Path, key_hash: str, *flags: str) -> AsyncIterator[Chromium]:
    """It trusts the certificate with that hash, and keeps its files below `folder`."""
    ours, theirs = socket.socketpair()
    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as profile:
        process = await asyncio.create_subprocess_exec(
            "sh", "-c", 'exec nice "$@" 3<&0 4>&0 </dev/null', "sh", program, "--headless", "--no-sandbox",
            "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run", "--disable-background-networking",
            "--disable-site-isolation-trials", f"--disable-features={COSTLY_FEATURES}",
            "--remote-debugging-pipe", f"--user-data-dir={profile}",
            f"--user-agent={AGENT.format(version())}", f"--ignore-certificate-errors-spki-list={key_hash}",
            *flags, "about:blank",
            stdin=theirs.fileno(), stderr=asyncio.subprocess.DEVNULL, env=os.environ | {"HOME": profile})
        browser = Chromium(*await asyncio.open_connection(sock=ours, limit=1 << 24))
        listening = asyncio.create_task(browser.listen())
        try:
            # In its first seconds, Chromium drops its connections and empties its cache.
            await browser.call("Browser.getVersion")
            await asyncio.sleep(6)
            yield browser
        finally:
            listening.cancel()
            process.terminate()
            await process.wait()
