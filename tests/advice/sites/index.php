<?php
$path = explode('?', $_SERVER['REQUEST_URI'])[0];
if ($path === '/site.css') return false;
if ($path === '/old') {
    header('Location: /news', true, 302);
} elseif ($path === '/api') {
    header('Content-Type: application/json');
    echo '{"html": "<script></script></head>"}';
} elseif ($path === '/fragment') {
    echo '<script>refresh()</script></head>';
} else {
    if ($path === '/missing') http_response_code(404);
    if ($path === '/') header('Speculation-Rules: "/own-rules.json"');
    header('Link: </font.woff2>; rel=preload; as=font');
    header('Set-Cookie: seen=1');
    readfile(__DIR__ . '/index.html');
}
