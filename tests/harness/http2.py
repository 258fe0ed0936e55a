"""A client's HTTP/2 connection. It checks what it receives, but sends whatever a test asks for."""

import contextlib
import functools
import socket
from collections import defaultdict, deque
from typing import Any

import h2.config  # type: ignore[import]
import h2.connection  # type: ignore[import]
import h2.events  # type: ignore[import]
import h2.exceptions  # type: ignore[import]

from .exchange import Exchange
from .messages import Fields, Headers, Response
from .wire import Aborted, Wire

CANCEL = 8  # RFC 9113 §7


class Http2Connection:
    """`state` is the h2 library's connection; flush() sends what a test has queued on it."""

    def __init__(self, connected: socket.socket, window: int) -> None:
        self.wire = Wire(connected)
        self.state = h2.connection.H2Connection(h2.config.H2Configuration(
            header_encoding="latin-1", validate_outbound_headers=False, normalize_outbound_headers=False))
        self.goaway: Any = None  # the last GOAWAY received
        self.events: dict[int, deque[Any]] = defaultdict(deque)  # by stream, not yet consumed
        self.state.initiate_connection()
        self.state.increment_flow_control_window(window - self.state.inbound_flow_control_window)
        # The library's Huffman coder takes seconds over a large header.
        self.state.encoder.encode = functools.partial(self.state.encoder.encode, huffman=False)
        self.state.decoder.max_header_list_size = 1 << 20
        # The library refuses all frames after a GOAWAY, though the streams under way go on (RFC 9113 §6.8).
        self.state._frame_dispatch_table = {
            kind: self._note_goaway if kind.__name__ == "GoAwayFrame" else handler
            for kind, handler in self.state._frame_dispatch_table.items()}
        self.flush()

    def begin(self, method: str, target: str, headers: Fields, has_body: bool) -> Exchange:
        given = Headers(headers)
        fields = [(":method", method), (":scheme", "https"), (":authority", given["Host"]), (":path", target)]
        fields += [(name.lower(), value) for name, value in given if name.lower() != "host"]
        return self.begin_raw(fields, has_body)

    def begin_raw(self, fields: Fields, has_body: bool = False) -> "Http2Exchange":
        """Opens a stream with exactly these fields, pseudo-headers included."""
        stream = self.state.get_next_available_stream_id()
        encoded = [(name.encode("latin-1"), value.encode("latin-1")) for name, value in Headers(fields)]
        self.state.send_headers(stream, encoded, end_stream=not has_body)
        self.flush()
        return Http2Exchange(self, stream)

    def flush(self) -> None:
        if data := self.state.data_to_send():
            self.wire.send(data)

    def pump(self) -> None:
        """Waits for more frames, and files them by stream."""
        self.flush()
        data = self.wire.read_some()
        if not data:
            raise Aborted(f"the connection was closed; GOAWAY: {self.goaway}")
        for event in self.state.receive_data(data):
            if not isinstance(event, (h2.events.WindowUpdated, h2.events.TrailersReceived)):
                self.events[getattr(event, "stream_id", 0)].append(event)

    def close(self) -> None:
        self.wire.close()

    def _note_goaway(self, frame: Any) -> tuple[list[Any], list[Any]]:
        self.goaway = frame
        return [], []


class Http2Exchange(Exchange):
    def __init__(self, connection: Http2Connection, stream: int) -> None:
        super().__init__()
        self._connection = connection
        self.stream = stream
        self._ended = False

    def send(self, data: bytes, last: bool = False) -> None:
        state, rest = self._connection.state, memoryview(data)
        try:
            while rest:
                room = min(state.local_flow_control_window(self.stream), state.max_outbound_frame_size)
                if room <= 0:
                    self._wait_for_room()
                    continue
                state.send_data(self.stream, bytes(rest[:room]))
                rest = rest[room:]
            if last:
                state.end_stream(self.stream)
        except h2.exceptions.StreamClosedError as error:
            raise Aborted("the stream was reset") from error
        self._connection.flush()

    def abort(self) -> None:
        with contextlib.suppress(h2.exceptions.StreamClosedError):  # the whole reply may have come
            self._connection.state.reset_stream(self.stream, CANCEL)
        self._connection.flush()

    def next_head(self) -> Response:
        (name, status), *fields = self._next_event().headers
        assert name == ":status"
        return Response(int(status), Headers(fields))

    def _next_part(self, response: Response) -> bytes:
        while not self._ended:
            event = self._next_event()
            if isinstance(event, h2.events.StreamEnded):
                self._ended = True
                del self._connection.events[self.stream]
            elif event.data:
                self._connection.state.acknowledge_received_data(event.flow_controlled_length, self.stream)
                return bytes(event.data)
        return b""

    def _wait_for_room(self) -> None:
        if any(isinstance(event, h2.events.StreamReset) for event in self._connection.events[self.stream]):
            raise Aborted("the stream was reset")
        self._connection.pump()

    def _next_event(self) -> Any:
        events = self._connection.events[self.stream]
        while not events:
            self._connection.pump()
        event = events.popleft()
        if isinstance(event, h2.events.StreamReset):
            raise Aborted(f"the stream was reset: {event.error_code!r}")
        return event
