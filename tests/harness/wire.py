"""A socket that reads HTTP/1.1 framing strictly, for clients and origins alike."""

import contextlib
import re
import socket
import struct
from collections.abc import Iterator

from .messages import Headers


class Aborted(Exception):
    """The connection or stream ended before the message did."""


def chunk(data: bytes) -> bytes:
    return b"%x\r\n%s\r\n" % (len(data), data)


class Wire:
    def __init__(self, connected: socket.socket) -> None:
        self.socket = connected
        self._unread = b""
        if connected.family != socket.AF_UNIX:
            connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        try:
            self.socket.sendall(data)
        except TimeoutError:
            raise
        except OSError as error:
            raise Aborted(str(error)) from error

    def read_some(self, most: int = 1 << 18) -> bytes:
        """At least one byte, or none after an orderly close."""
        try:
            self._unread = self._unread or self.socket.recv(1 << 18)
        except TimeoutError:
            raise
        except OSError as error:
            raise Aborted(str(error)) from error
        data, self._unread = self._unread[:most], self._unread[most:]
        return data

    def read_parts(self, size: int) -> Iterator[bytes]:
        while size:
            data = self.read_some(size)
            if not data:
                raise Aborted(f"closed with {size} bytes to go")
            size -= len(data)
            yield data

    def read(self, size: int) -> bytes:
        return b"".join(self.read_parts(size))

    def read_through(self, end: bytes) -> bytes:
        data = b""
        while end not in data:
            more = self.read_some()
            if not more:
                raise Aborted(f"closed after {data[:200]!r}")
            data += more
        data, _, self._unread = data.partition(end)
        return data

    def read_head(self) -> tuple[str, Headers]:
        first, *lines = self.read_through(b"\r\n\r\n").decode("latin-1").split("\r\n")
        assert not re.search(r"[\r\n\0]", first), f"malformed first line {first!r}"
        fields = []
        for line in lines:
            match = re.fullmatch(r"([\w!#$%&'*+.^`|~-]+):([^\r\n\0]*)", line)
            assert match, f"malformed header line {line!r}"
            fields.append((match[1], match[2].strip(" \t")))
        return first, Headers(fields)

    def read_body(self, headers: Headers, until_close: bool) -> Iterator[bytes]:
        length, coding = headers["Content-Length"], headers["Transfer-Encoding"]
        if coding is not None:
            assert coding == "chunked" and length is None, f"ambiguous framing: {headers}"
            while size := int(self.read_through(b"\r\n").partition(b";")[0], 16):
                yield from self.read_parts(size)
                assert self.read(2) == b"\r\n"
            while self.read_through(b"\r\n"):
                pass
        elif length is not None:
            assert length.isdigit(), f"ambiguous framing: {headers}"
            yield from self.read_parts(int(length))
        elif until_close:
            yield from iter(self.read_some, b"")

    def is_closed_by_peer(self) -> bool:
        """Waits for the peer's next move: true if it hangs up, false if it sends more."""
        try:
            return not self.read_some()
        except Aborted:
            return True

    def interrupt(self) -> None:
        """Hangs up, waking whichever thread is reading."""
        with contextlib.suppress(OSError):
            socket.socket.shutdown(self.socket, socket.SHUT_RDWR)

    def reset(self) -> None:
        with contextlib.suppress(OSError):
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.close()

    def close(self) -> None:
        self.socket.close()
