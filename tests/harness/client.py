"""A visitor, with the same interface over HTTP/1.1, HTTP/1.1 in TLS, and HTTP/2."""

import contextlib
import socket
import ssl
from collections.abc import Iterable

from .exchange import Exchange
from .http1 import Http1Connection
from .http2 import Http2Connection
from .messages import Fields, Response, as_bytes, with_defaults
from .waiting import PATIENCE
from .wire import Aborted

HOST = "site.test"  # never resolved; without a port, so that keys outlive a restart on another port

Body = bytes | str | Iterable[bytes] | None  # an iterable is sent without a Content-Length
Connection = Http1Connection | Http2Connection


class Client:
    """Sends only Host and the headers that it is given: no Accept-Encoding, and no cookie jar."""

    def __init__(self, address: tuple[str, int], host: str = HOST, tls: ssl.SSLContext | None = None,
                 http2: bool = False) -> None:
        self.address = address
        self.host = host
        self.http2 = http2
        self.scheme = "https" if tls else "http"
        self._tls = tls
        self._kept: Connection | None = None
        self._opened: list[Connection] = []

    def url(self, target: str) -> str:
        return f"{self.scheme}://{self.host}{target}"

    def get(self, target: str = "/", headers: Fields = ()) -> Response:
        return self.request("GET", target, headers)

    def head(self, target: str = "/", headers: Fields = ()) -> Response:
        return self.request("HEAD", target, headers)

    def post(self, target: str = "/", headers: Fields = (), body: Body = b"") -> Response:
        return self.request("POST", target, headers, body)

    def request(self, method: str, target: str, headers: Fields = (), body: Body = None) -> Response:
        """A whole exchange, on a connection that is kept for the next one if the server allows."""
        connection, self._kept = self._kept or self.connect(), None
        response = self.begin(target, headers, method, body, connection).finish()
        if "close" not in response.headers.tokens("Connection"):
            self._kept = connection
        return response

    def begin(self, target: str = "/", headers: Fields = (), method: str = "GET", body: Body = None,
              connection: Connection | None = None) -> Exchange:
        """Sends a request, by default on a new connection, and does not wait for the reply."""
        if isinstance(body, (bytes, str)):
            headers = with_defaults(headers, {"Content-Length": len(as_bytes(body))})
            body = [as_bytes(body)]
        headers = with_defaults(headers, {"Host": self.host})
        exchange = (connection or self.connect()).begin(method, target, headers, body is not None)
        if body is not None:
            with contextlib.suppress(Aborted):  # a refusal may come before the whole body has gone
                for part in body:
                    exchange.send(part)
                exchange.send(b"", last=True)
        return exchange

    def begin_upload(self, target: str = "/", headers: Fields = ()) -> Exchange:
        """Sends a POST's header; its body is for the caller to send()."""
        return self.connect().begin("POST", target, with_defaults(headers, {"Host": self.host}), True)

    def connect(self, window: int = 1 << 30) -> Connection:
        """`window` is HTTP/2's for the whole connection: by default, an unread stream stalls no other."""
        connected = socket.create_connection(self.address, PATIENCE)
        if self._tls:
            connected = self._tls.wrap_socket(connected, server_hostname=self.host.partition(":")[0])
            assert (connected.selected_alpn_protocol() == "h2") == self.http2
        self._opened.append(Http2Connection(connected, window) if self.http2 else Http1Connection(connected))
        return self._opened[-1]

    def send(self, data: bytes | str) -> Http1Connection:
        """Sends exactly these bytes on a new HTTP/1.1 connection."""
        connection = self.connect()
        assert isinstance(connection, Http1Connection)
        with contextlib.suppress(Aborted):
            connection.send(as_bytes(data))
        return connection

    def close(self) -> None:
        """Closes every connection. The client can still be used."""
        self._kept = None
        while self._opened:
            self._opened.pop().close()
