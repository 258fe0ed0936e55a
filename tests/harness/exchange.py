"""One request and its reply, step by step, on either protocol."""

from abc import ABC, abstractmethod

from .messages import Response
from .wire import Aborted


class Exchange(ABC):
    """Every read raises Aborted if the connection or stream is cut before the reply is whole."""

    def __init__(self) -> None:
        self._response: Response | None = None
        self._received = bytearray()

    @abstractmethod
    def send(self, data: bytes, last: bool = False) -> None:
        """More of the request's body."""

    @abstractmethod
    def abort(self) -> None:
        """Walks away: resets the connection (HTTP/1.1) or the stream (HTTP/2)."""

    @abstractmethod
    def next_head(self) -> Response:
        """The next header to arrive, which may be that of a 1xx reply."""

    @abstractmethod
    def _next_part(self, response: Response) -> bytes: ...

    def head(self) -> Response:
        """The final reply's header, without waiting for its body."""
        interim = []
        while self._response is None:
            response = self.next_head()
            if response.status < 200 and response.status != 101:
                interim.append(response)
            else:
                response.interim = interim
                self._response = response
        return self._response

    def read_some(self) -> bytes:
        """The next part of the body, which is not kept; nothing once it has ended."""
        return self._next_part(self.head())

    def read_until(self, text: bytes) -> None:
        """Waits until the body so far holds `text`."""
        while text not in self._received:
            part = self.read_some()
            if not part:
                raise Aborted(f"the body ended without {text!r}")
            self._received += part

    def finish(self) -> Response:
        response = self.head()
        response.body = b"".join([self._received, *iter(self.read_some, b"")])
        return response
