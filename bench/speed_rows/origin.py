"""`shadow serve` and nginx on plain files, in turns under wrk."""

import os
import re
import shutil
import socket
from pathlib import Path

from built import PROGRAM

from .logs import Request, write_log
from .rows import Failed, Row, Settings, medians, note
from .tools import CLIENT_CORE, SERVER_CORE, Command, cpu_seconds, on_core, run, running, spare_port

SIZES = {"1 KB": 1 << 10, "1 MB": 1 << 20}
# Whether sendfile is quicker depends on the size, so both are tried.
NGINX = """daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
  access_log off;
  sendfile {sendfile};
  tcp_nopush on;
  open_file_cache max=10;
  keepalive_requests 1000000000;
  client_body_temp_path .;
  proxy_temp_path .;
  fastcgi_temp_path .;
  scgi_temp_path .;
  uwsgi_temp_path .;
  server {{ listen 127.0.0.1:{port}; root .; }}
}}
"""


def listens(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def rates(server: Command, port: int, size: int, output: Path) -> tuple[float, float]:
    """Requests for each CPU-second of the server, and of both: the kernel may bill a packet to either."""
    with running(on_core(SERVER_CORE, server), output) as program:
        program.wait_for("the server", lambda: listens(port))
        before = cpu_seconds(program.pid)
        report, of_wrk = run(on_core(CLIENT_CORE, ["wrk", "-t", 1, "-c", 48, "-d", "2s", "-H", "Host: a.test",
                                                   f"http://127.0.0.1:{port}/{size}.html"]))
        spent = cpu_seconds(program.pid) - before
    (count, amount, unit), = re.findall(r"(\d+) requests in \S+, ([\d.]+)([KMG]?)B read", report)
    read = float(amount) * 1024 ** ["", "K", "M", "G"].index(unit)
    if "Non-2xx" in report or "Socket errors" in report or read < 0.99 * int(count) * size:
        raise Failed(f"not every answer was whole:\n{report}")
    return int(count) / spent, int(count) / (spent + of_wrk)


def measure(settings: Settings) -> list[Row]:
    scratch, port = settings.scratch, spare_port()
    log = write_log(scratch / "objects.log",
                    (Request(0, 0, f"http://a.test/{size}.html", size) for size in SIZES.values()))
    run([PROGRAM, "shadow", "build", log, "--out", scratch / "shadow"])
    for size in SIZES.values():
        (scratch / f"{size}.html").write_bytes(os.urandom(size))
    servers: dict[str, Command] = {
        "ours": [PROGRAM, "shadow", "serve", scratch / "shadow", "--listen", f"127.0.0.1:{port}"]}
    nginx = shutil.which("nginx") or "/usr/sbin/nginx"
    for sendfile in ("on", "off"):
        config = scratch / f"{sendfile}.conf"
        config.write_text(NGINX.format(port=port, sendfile=sendfile))
        servers[f"nginx, sendfile {sendfile}"] = [nginx, "-e", "stderr", "-p", scratch, "-c", config]
    rows = []
    for label, size in SIZES.items():
        rounds = [[rates(server, port, size, scratch / "server.txt") for server in servers.values()]
                  for _ in range(settings.rounds)]
        for name, figures in zip(servers, zip(*rounds)):
            note(f"{label}, {name}: {', '.join(f'{alone:,.0f}' for alone, _ in figures)}")
        ours, *peers = medians([alone for alone, _ in one] for one in rounds)
        rows.append(Row(f"Origin, requests of {label} a CPU-second", f"{ours:,.0f} ({ours / max(peers):.2f})",
                        f"nginx {max(peers):,.0f}", "1.0 of it", ours >= max(peers)))
        ours, *peers = medians([both for _, both in one] for one in rounds)
        rows.append(Row("- with wrk's work", f"{ours:,.0f} ({ours / max(peers):.2f})",
                        f"nginx {max(peers):,.0f}"))
    return rows
