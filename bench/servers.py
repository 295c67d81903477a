"""An origin, a caching nginx and the agent on loopback, as an operator would run them."""

import http.server
import re
import socket
import subprocess
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from built import PROGRAM, ROOT

NGINX = """daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
  scgi_temp_path temp; uwsgi_temp_path temp;
  include {root}/advice/deploy/agent-nginx.conf;
  proxy_cache_path cache keys_zone=copies:8m;
  log_format timed '$remote_addr - - [$time_local] "$request" $status $body_bytes_sent '
                   '"$http_referer" "$http_user_agent" cs=$upstream_cache_status rt=$request_time';
  access_log access.log timed;
  server {{
    listen 127.0.0.1:{port};
    # These only fill the log with names, so they spare the origin and the cache.
    location /once/ {{
      return 200 $uri;
    }}
    location / {{
      proxy_pass http://127.0.0.1:{origin};
      proxy_cache copies;
      proxy_cache_key $request_uri;
      proxy_cache_revalidate on;
    }}
  }}
}}
"""


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes = b""
    max_age: int = 3600
    etag: str = ""


@dataclass(frozen=True)
class Asked:
    time: float
    path: str
    by_agent: bool


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as held:
        return int(held.getsockname()[1])


def await_port(port: int) -> None:
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    raise SystemExit(f"nothing listens on port {port}")


@contextmanager
def origin(answer: Callable[[str], Answer | None], asked: list[Asked]) -> Iterator[int]:
    """Yields its port. Where `answer` gives nothing, it hangs up."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            by_agent = self.headers.get("User-Agent", "").startswith("prefetchlab-agent")
            asked.append(Asked(time.monotonic(), self.path, by_agent))
            if not (own := answer(self.path)):
                return
            self.send_response(own.status)
            self.send_header("Cache-Control", f"max-age={own.max_age}")
            if own.etag:
                self.send_header("ETag", own.etag)
            self.send_header("Content-Length", str(len(own.body)))
            self.end_headers()
            self.wfile.write(own.body)

        def log_message(self, format: str, *args: object) -> None:
            pass

    class Server(http.server.ThreadingHTTPServer):
        request_queue_size = 256

        def handle_error(self, request: object, client_address: object) -> None:
            """A proxy that is restarted hangs up."""

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_port
        server.shutdown()


@contextmanager
def running(command: list[str], output: Path) -> Iterator["subprocess.Popen[bytes]"]:
    with output.open("ab") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def nginx(folder: Path, port: int, origin_port: int) -> Iterator["subprocess.Popen[bytes]"]:
    (folder / "conf").write_text(NGINX.format(root=ROOT, port=port, origin=origin_port))
    with running(["nginx", "-e", "stderr", "-p", str(folder), "-c", "conf"], folder / "nginx.out") as process:
        await_port(port)
        yield process


@dataclass(frozen=True)
class Agent:
    process: "subprocess.Popen[bytes]"
    port: int

    def metrics(self) -> dict[str, float]:
        """By names like `agent_outcomes_total used`."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        page = opener.open(f"http://127.0.0.1:{self.port}/metrics", timeout=10).read().decode()
        series = re.findall(r'^prefetchlab_(\w+)\{arm="agent"(?:,\w+="(\w+)")?\} (\S+)$', page, re.MULTILINE)
        return {f"{name} {label}".strip(): float(value) for name, label, value in series}


@contextmanager
def agent(folder: Path, proxy_port: int, *flags: str) -> Iterator[Agent]:
    """Beside the nginx of that folder."""
    port = free_port()
    command = [str(PROGRAM), "agent", "--follow", str(folder / "access.log"), "--allow-site", "site.test",
               "--proxy", f"127.0.0.1:{proxy_port}", "--metrics", f"127.0.0.1:{port}", *flags]
    with running(command, folder / "agent.out") as process:
        await_port(port)
        yield Agent(process, port)
