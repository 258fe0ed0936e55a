"""Single requests, for warming and checking a server."""
import http.client
import ssl
from collections.abc import Container, Mapping
from contextlib import closing
from typing import NamedTuple
from urllib.parse import SplitResult, urlsplit

from .process import PATIENCE, Failure

# What Chromium sends when it follows a link. Host is fixed, so that every server sees the same bytes.
BROWSER_HEADERS = {
    "Host": "localhost",
    "User-Agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 "
                  "Safari/537.36",
    "Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,"
              "*/*;q=0.8,application/signed-exchange;v=b3;q=0.7",
    "Accept-Encoding": "gzip, deflate, br, zstd",
    "Accept-Language": "en-GB,en;q=0.9",
    "Referer": "http://localhost/",
    "Sec-Fetch-Dest": "document",
    "Sec-Fetch-Mode": "navigate",
    "Sec-Fetch-Site": "same-origin",
    "Sec-Fetch-User": "?1",
    "Upgrade-Insecure-Requests": "1",
}


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes


def connect(url: SplitResult) -> http.client.HTTPConnection:
    if url.scheme == "http":
        return http.client.HTTPConnection(url.netloc, timeout=PATIENCE)
    # Like wrk and h2load, accept the certificate that the run has just made for itself.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return http.client.HTTPSConnection(url.netloc, timeout=PATIENCE, context=context)


def fetch(url: str, headers: Mapping[str, str] | None = None, post: str | None = None,
          expect: Container[int] = (200,)) -> Reply:
    parts = urlsplit(url)
    try:
        with closing(connect(parts)) as connection:
            connection.request("GET" if post is None else "POST", parts.path, post, dict(headers or {}))
            response = connection.getresponse()
            reply = Reply(response.status, response.headers, response.read())
    except (OSError, http.client.HTTPException) as error:
        raise Failure(f"{url}: {error!r}") from error
    if reply.status not in expect:
        raise Failure(f"{url} answered {reply.status}: {reply.body[:200]!r}")
    return reply


def is_cached(url: str) -> bool:
    """Asks hyperpage, without letting it fetch the page."""
    return fetch(url, {**BROWSER_HEADERS, "Cache-Control": "only-if-cached"}, expect=(200, 504)).status == 200
