"""nginx with TLS, and php-fpm. Each writes only to the folder that it is given."""

import base64
import hashlib
import subprocess
from pathlib import Path

from programs import run, start

NGINX = """
daemon off;
user root root;
pid {folder}/nginx.pid;
error_log {folder}/nginx-errors.log;
events {{}}
http {{
  include /etc/nginx/mime.types;
  client_body_temp_path {folder}/nginx; proxy_temp_path {folder}/nginx; fastcgi_temp_path {folder}/nginx;
  uwsgi_temp_path {folder}/nginx; scgi_temp_path {folder}/nginx;
  ssl_protocols TLSv1.3;
  ssl_certificate {certificate}/certificate.pem;
  ssl_certificate_key {certificate}/key.pem;
  {in_http}
}}
"""

FPM = """
[global]
error_log = {folder}/php.log
[site]
listen = {folder}/php.sock
pm = static
pm.max_children = 4
{in_pool}
"""


class Certificate:
    def __init__(self, folder: Path, host: str) -> None:
        self.folder = folder
        key = folder / "key.pem"
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc",
            "-subj", f"/CN={host}", "-addext", f"subjectAltName=DNS:{host}", "-keyout", key,
            "-out", folder / "certificate.pem")
        public = run("openssl", "pkey", "-in", key, "-pubout", "-outform", "der")
        # Chromium is told to trust it by this.
        self.key_hash = base64.b64encode(hashlib.sha256(public).digest()).decode()


class Nginx:
    def __init__(self, folder: Path, certificate: Certificate, wrapper: tuple[str, ...] = ()) -> None:
        """`wrapper` is a command that runs nginx in its own place."""
        self.folder, self.certificate, self.wrapper = folder, certificate, wrapper
        self.process: subprocess.Popen[bytes] | None = None

    def serve(self, in_http: str) -> None:
        self.stop()
        configuration = self.folder / "nginx.conf"
        configuration.write_text(NGINX.format(folder=self.folder, certificate=self.certificate.folder,
                                              in_http=in_http))
        # It writes that file once it listens.
        self.process = start(*self.wrapper, "/usr/sbin/nginx", "-e", "stderr", "-c", configuration,
                             until=(self.folder / "nginx.pid").exists)

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            self.process.wait(30)


def start_php(folder: Path, in_pool: str = "") -> str:
    """Returns the lines with which a location of nginx passes requests to it. It ends with the namespace of
    process ids that this program runs in."""
    (folder / "fpm.conf").write_text(FPM.format(folder=folder, in_pool=in_pool))
    start(sorted(Path("/usr/sbin").glob("php-fpm*"))[-1], "--nodaemonize", "--allow-to-run-as-root",
          "--fpm-config", folder / "fpm.conf", until=(folder / "php.sock").exists)
    return ('include /etc/nginx/fastcgi.conf; fastcgi_param HTTP_ACCEPT_ENCODING ""; '
            f"fastcgi_pass unix:{folder}/php.sock;")
