"""A client's HTTP/1.1 connection."""

import re
from collections.abc import Iterator

from .exchange import Exchange
from .messages import Fields, Headers, Response, with_defaults
from .wire import Wire, chunk


class Http1Connection(Wire):
    """For raw access: send() any bytes, then receive() a reply, or read() more bytes."""

    def begin(self, method: str, target: str, headers: Fields, has_body: bool) -> Exchange:
        chunked = has_body and "Content-Length" not in Headers(headers)
        framing = {"Transfer-Encoding": "chunked"} if chunked else {}
        self.send(Headers(with_defaults(headers, framing)).serialize(f"{method} {target} HTTP/1.1"))
        return Http1Exchange(self, method, chunked)

    def receive(self, method: str = "GET") -> Response:
        return Http1Exchange(self, method, chunked=False).finish()


class Http1Exchange(Exchange):
    def __init__(self, wire: Wire, method: str, chunked: bool) -> None:
        super().__init__()
        self._wire = wire
        self._method = method
        self._chunked = chunked
        self._parts: Iterator[bytes] | None = None

    def send(self, data: bytes, last: bool = False) -> None:
        if self._chunked:
            data = (chunk(data) if data else b"") + (chunk(b"") if last else b"")
        self._wire.send(data)

    def abort(self) -> None:
        self._wire.reset()

    def next_head(self) -> Response:
        line, headers = self._wire.read_head()
        match = re.fullmatch(r"HTTP/1\.[01] (\d{3}) .*", line)
        assert match, f"malformed status line {line!r}"
        return Response(int(match[1]), headers)

    def _next_part(self, response: Response) -> bytes:
        if self._method == "HEAD" or response.status in (101, 204, 304):
            return b""
        self._parts = self._parts or self._wire.read_body(response.headers, until_close=True)
        return next(self._parts, b"")
