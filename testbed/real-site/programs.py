"""Runs prefetchlab and other programs."""

import json
import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("BUILD_DIR", ROOT / "build")).resolve() / "prefetchlab"


def run(*command: str | Path) -> bytes:
    result = subprocess.run(command, input=b"", capture_output=True, check=False)
    if result.returncode != 0:
        raise RuntimeError(f"{command[0]} failed: {(result.stdout + result.stderr).decode(errors='replace')}")
    return result.stdout


def prefetchlab(*arguments: str | Path) -> Any:
    return json.loads(run(PROGRAM, *arguments, "--json"))


def start(*command: str | Path, until: Callable[[], bool]) -> "subprocess.Popen[bytes]":
    """Starts a server, and waits until it is ready. It gets this program's inherited descriptors."""
    server = subprocess.Popen(command, close_fds=False)
    deadline = time.monotonic() + 60
    while not until():
        if server.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError(f"{' '.join(map(str, command))} does not start")
        time.sleep(0.05)
    return server
