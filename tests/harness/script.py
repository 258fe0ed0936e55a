"""What a scripted origin does about a request: a series of steps, each some bytes or an action."""

import ssl
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from http.client import responses

from .messages import Fields, Headers, Request, as_bytes, with_defaults
from .waiting import eventually
from .wire import Aborted, Wire, chunk

Step = bytes | str | Callable[[Wire], None]


def _close(wire: Wire) -> None:
    if isinstance(wire.socket, ssl.SSLSocket):
        wire.socket.unwrap()
    raise Aborted("closed by the script")


def _reset(wire: Wire) -> None:
    wire.reset()
    raise Aborted("reset by the script")


def _hang(wire: Wire) -> None:
    while wire.read_some():
        pass
    raise Aborted("the peer gave up")


def _echo(wire: Wire) -> None:
    while data := wire.read_some():
        wire.send(data)
    raise Aborted("the peer hung up")


CLOSE, RESET, HANG, ECHO = _close, _reset, _hang, _echo


class Gate:
    """A step that holds every reply that reaches it, until the test opens it."""

    def __init__(self) -> None:
        self._open = threading.Event()
        self._arrivals: list[Wire] = []

    def __call__(self, wire: Wire) -> None:
        self._arrivals.append(wire)
        while not self._open.wait(1):
            if not threading.main_thread().is_alive():
                raise Aborted("never opened")

    def wait_for(self, arrivals: int = 1) -> None:
        eventually(lambda: len(self._arrivals) >= arrivals)

    def open(self) -> None:
        self._open.set()


class Raw:
    """Exactly these steps, with no framing added."""

    def __init__(self, *steps: Step) -> None:
        self._steps = steps

    def steps(self, request: Request) -> Iterator[Step]:
        return iter(self._steps)


@dataclass
class Reply:
    """A well-formed reply. A body given as steps is chunked, unless the headers give a Content-Length.

    No Date is added, so that a page's age is just what its Age says.
    """

    body: bytes | str | Iterable[Step] = b""
    headers: Fields = ()
    status: int = 200
    before: Iterable[Step] = ()  # steps ahead of the header: a gate, or a 1xx reply

    def steps(self, request: Request) -> Iterator[Step]:
        yield from self.before
        status_line = f"HTTP/1.1 {self.status} {responses.get(self.status, 'Unknown')}"
        if self.status in (204, 304):
            yield Headers(self.headers).serialize(status_line)
        elif isinstance(self.body, (bytes, str)):
            body = as_bytes(self.body)
            head = Headers(with_defaults(self.headers, {"Content-Length": len(body)})).serialize(status_line)
            yield head if request.method == "HEAD" else head + body
        elif "Content-Length" in Headers(self.headers):
            yield Headers(self.headers).serialize(status_line)
            yield from self.body if request.method != "HEAD" else ()
        else:
            headers = Headers(with_defaults(self.headers, {"Transfer-Encoding": "chunked"}))
            yield headers.serialize(status_line)
            if request.method != "HEAD":
                for step in self.body:
                    yield step if callable(step) else chunk(as_bytes(step))
                yield chunk(b"")


def page(body: bytes | str | Iterable[Step] = "page", headers: Fields = (), status: int = 200,
         before: Iterable[Step] = ()) -> Reply:
    """A reply that is fresh for an hour."""
    defaults = {"Cache-Control": "max-age=3600", "Content-Type": "text/html"}
    return Reply(body, with_defaults(headers, defaults), status, before)


def stale_page(body: bytes | str = "old", directives: str = "", headers: Fields = ()) -> Reply:
    """A page with an ETag that arrives 100 seconds past its lifetime, so that no test need sleep."""
    control = ", ".join(filter(None, ["max-age=1000", directives]))
    return page(body, with_defaults(headers, {"Cache-Control": control, "Age": 1100, "ETag": '"old"'}))
