"""Debian's WordPress with MariaDB and php-fpm. All that it writes is in one folder."""

import json
import shutil
from pathlib import Path

from programs import run, start
from web_server import start_php

THEME = "twentytwentyone"

SETTINGS = """<?php
define('DB_NAME', 'test'); define('DB_USER', 'root'); define('DB_PASSWORD', '');
define('DB_HOST', 'localhost:{folder}/database.sock');
define('WP_HOME', 'https://{host}'); define('WP_SITEURL', 'https://{host}');
define('WP_DEFAULT_THEME', '{theme}');
define('DISABLE_WP_CRON', true); define('WP_HTTP_BLOCK_EXTERNAL', true);
$table_prefix = 'wp_';
require_once ABSPATH . 'wp-settings.php';
"""

# Its arguments are the site's folder, its host, and a file with the posts.
INSTALL = """<?php
define('WP_INSTALLING', true);
$_SERVER['HTTP_HOST'] = $argv[2];
function wp_new_blog_notification() {}
require "$argv[1]/wp-load.php";
require_once ABSPATH . 'wp-admin/includes/upgrade.php';
wp_install('A blog', 'admin', 'admin@site.test', true);
wp_delete_post(1, true);
$wp_rewrite->set_permalink_structure('/%postname%/');
flush_rewrite_rules();
$uploads = [];
foreach (json_decode(file_get_contents($argv[3])) as $number => [$name, $paragraphs, $photographs]) {
  $blocks = array_map(fn($text) => '<p>' . esc_html($text) . '</p>', $paragraphs);
  foreach ($photographs as $place => $path) {
    if (!isset($uploads[$path])) {
      $file = wp_upload_bits(basename($path), null, file_get_contents($path))['file'];
      $uploads[$path] = wp_insert_attachment(['post_mime_type' => 'image/jpeg'], $file);
      wp_update_attachment_metadata($uploads[$path], wp_generate_attachment_metadata($uploads[$path], $file));
    }
    $id = $uploads[$path];
    $source = wp_get_attachment_image_url($id, 'large');
    array_splice($blocks, 1 + 4 * $place, 0, "<figure><img src='$source' class='wp-image-$id'></figure>");
  }
  wp_insert_post(['post_name' => $name, 'post_title' => $name, 'post_status' => 'publish', 'post_author' => 1,
                  'post_date' => date('Y-m-d', 1600000000 + $number * 86400),
                  'post_content' => str_replace("'", '"', implode("\\n", $blocks))]);
}
"""


def install(folder: Path, host: str, posts: list[tuple[str, list[str], list[Path]]]) -> str:
    """Each post has a name, paragraphs and photographs. Returns nginx's locations, whose root has to be
    `site` in the folder."""
    database = ("--no-defaults", f"--datadir={folder}/database", "--innodb-log-file-size=8M")
    run("mariadb-install-db", *database)
    start("/usr/sbin/mariadbd", *database, "--user=root", "--skip-networking", "--skip-grant-tables",
          f"--socket={folder}/database.sock", f"--log-error={folder}/database.log",
          f"--pid-file={folder}/database.pid", until=(folder / "database.sock").exists)
    site = shutil.copytree("/usr/share/wordpress", folder / "site",
                           ignore=shutil.ignore_patterns(".htaccess"))
    (site / "wp-config.php").write_text(SETTINGS.format(folder=folder, host=host, theme=THEME))
    (folder / "install.php").write_text(INSTALL)
    (folder / "posts.json").write_text(json.dumps(posts, default=str))
    run("php", folder / "install.php", site, host, folder / "posts.json")
    return rf"location ~ /$ {{ rewrite ^ /index.php last; }} location ~ \.php$ {{ {start_php(folder)} }}"
