"""Debian's MediaWiki with SQLite and php-fpm. All that it writes is in one folder."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import walks
from programs import run
from web_server import start_php

HOST = "wiki.test"
PORT = 8443
LOGIN_COOKIE = "wikiUserID"
MEDIAWIKI = Path("/usr/share/mediawiki")

SETTINGS = """
$wgArticlePath = "/wiki/$1";
$wgMainCacheType = CACHE_DB;
$wgCacheDirectory = "{folder}/cache";
$wgUploadDirectory = "{folder}/images";
$wgJobRunRate = 0;
$wgPingback = false;
$wgCookiePrefix = "wiki";
$wgPasswordAttemptThrottle = [];
"""


class Wiki:
    def __init__(self, folder: Path, texts: dict[str, str], host: str = HOST) -> None:
        self.folder = folder
        for name in ("cache", "images", "pages"):
            (folder / name).mkdir(parents=True)
        self.install(texts, host)
        to_php = start_php(folder, f"env[MW_CONFIG_FILE] = {folder}/LocalSettings.php")
        # For nginx, whose root has to be MEDIAWIKI.
        self.locations = ("location /wiki/ { rewrite ^ /index.php last; }\n"
                          rf"location ~ ^/(index|load|api|rest)\.php$ {{ {to_php} }}")

    def install(self, texts: dict[str, str], host: str) -> None:
        settings = self.folder / "LocalSettings.php"
        os.environ["MW_CONFIG_FILE"] = str(settings)
        scripts = MEDIAWIKI / "maintenance"
        run("php", scripts / "install.php", "--dbtype=sqlite", f"--dbpath={self.folder}/data",
            "--dbname=wiki", f"--confpath={self.folder}", f"--server=https://{host}", "--scriptpath=",
            "--skins=Vector", f"--pass={walks.PASSWORD}", "Wiki", "Admin")
        text_of_settings = settings.read_text() + SETTINGS.format(folder=self.folder)
        # Or a page would keep red links to those that are imported after it.
        settings.write_text(text_of_settings + "$wgParserCacheType = CACHE_NONE;\n")
        for name, text in texts.items():
            (self.folder / "pages" / name).write_text(text)
        run("php", scripts / "importTextFiles.php", *sorted((self.folder / "pages").iterdir()))
        run("php", scripts / "runJobs.php")
        settings.write_text(text_of_settings)
        for member in range(walks.MEMBERS):
            run("php", scripts / "createAndPromote.php", f"Member{member}", walks.PASSWORD)

    def state(self) -> dict[str, list[tuple[object, ...]]]:
        """What an edit, a watch or another action would change."""
        with closing(sqlite3.connect(self.folder / "data" / "wiki.sqlite")) as database:
            return {table: database.execute(f"select {columns} from {table}").fetchall()
                    for table, columns in (("revision", "*"), ("logging", "*"), ("user_properties", "*"),
                                           ("watchlist", "wl_user, wl_namespace, wl_title"))}
