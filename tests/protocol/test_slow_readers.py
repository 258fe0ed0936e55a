"""Clients that take a reply more slowly than it could be sent. The sleeps here are their pace."""

import socket
import time

import pytest
from h2.settings import SettingCodes
from hyperframe.frame import PingFrame

from harness import Aborted, page

KIB, MIB = 1 << 10, 1 << 20
PACE = 256 * KIB  # a second
TOO_LARGE_TO_BUFFER = 8 * MIB  # Linux takes up to 4 MiB for a socket


@pytest.fixture
def store(origin, server):
    """store(target, size), so that the reader alone sets the pace."""
    def fill(target, size):
        origin.on(target, page(bytes(size), {"Content-Type": "video/mp4"}))
        server.client("https").get(target)
        server.client("http1").get(target)
        server.usage.wait_until_idle()
    return fill


def connect(client, **options):
    """A connection with a small receive buffer, on which no HTTP/2 stream runs out of window."""
    connection = client.connect(**options)
    if client.http2:
        connection.state.update_settings({SettingCodes.INITIAL_WINDOW_SIZE: 1 << 30})
    wire = connection.wire if client.http2 else connection
    wire.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 64 * KIB)
    return connection


def read_slowly(exchange, seconds, after_each_part=lambda: None):
    """Returns how many bytes that took from the body."""
    taken = 0
    while taken < seconds * PACE:
        part = exchange.read_some()
        assert part
        taken += len(part)
        after_each_part()
        time.sleep(len(part) / PACE)
    return taken


@pytest.mark.config(timeouts={"send": "2s"})
@pytest.mark.parametrize("protocol", ["http1", "https", "http2"])
def test_a_steady_reader_is_not_timed_out(client, store):
    """At this pace the kernel reports no room for longer than the timeout."""
    store("/", TOO_LARGE_TO_BUFFER)
    exchange = client.begin(connection=connect(client))
    assert read_slowly(exchange, 3.5) + len(exchange.finish().body) == TOO_LARGE_TO_BUFFER


@pytest.mark.config(timeouts={"send": "2s"})
def test_a_stream_that_waits_for_one_of_higher_priority_is_not_timed_out(server, http2, store):
    store("/first", 2 * MIB)
    store("/second", 5)
    connection = connect(http2, window=64 * KIB)
    first = http2.begin("/first", connection=connection)
    server.usage.wait_until_idle()  # it has used up the connection's window
    second = http2.begin("/second", connection=connection)
    connection.state.prioritize(second.stream, depends_on=first.stream, exclusive=True)
    assert read_slowly(first, 3.5) + len(first.finish().body) == 2 * MIB
    assert len(second.finish().body) == 5


@pytest.mark.config(timeouts={"send": "1s"})
def test_a_window_opened_a_byte_at_a_time_does_not_extend_the_timeout(http2, store):
    store("/", KIB)
    connection = http2.connect()
    connection.state.update_settings({SettingCodes.INITIAL_WINDOW_SIZE: 1})
    exchange = http2.begin(connection=connection)
    with pytest.raises(Aborted, match="the stream was reset"):
        for _ in range(100):
            exchange.read_some()
            time.sleep(0.3)


def test_asking_for_pongs_without_reading_closes_the_connection(server, http2, store):
    store("/", TOO_LARGE_TO_BUFFER)
    connection = connect(http2)
    exchange = http2.begin(connection=connection)
    server.usage.wait_until_idle()
    with pytest.raises(Aborted):
        connection.wire.send(PingFrame().serialize() * 5000)
        server.usage.wait_until_idle()
        exchange.finish()
    assert http2.head().cache.hit


@pytest.mark.config(threads=1, timeouts={"drain": "5m"})
class TestStop:
    def stop(self, server, http2, connection):
        """Returns once the server has sent or queued a GOAWAY on `connection`, without reading from it."""
        witness = http2.connect()
        server.usage.wait_until_idle()
        server.process.terminate()
        while not witness.goaway:
            witness.pump()
        witness.close()
        connection.state.ping(bytes(8))  # any frame makes the server look whether it is stopping
        connection.flush()
        server.usage.wait_until_idle()

    def test_a_request_that_a_queued_goaway_disowns_is_not_acted_on(self, origin, server, http2, store):
        """The client will send it again elsewhere."""
        store("/", TOO_LARGE_TO_BUFFER)
        connection = connect(http2)
        download = http2.begin(connection=connection)
        self.stop(server, http2, connection)
        order = http2.begin("/order", method="POST", body="data", connection=connection)
        server.usage.wait_until_idle()
        assert len(download.finish().body) == TOO_LARGE_TO_BUFFER
        with pytest.raises(Aborted, match="REFUSED_STREAM"):
            order.finish()
        assert connection.goaway.last_stream_id == download.stream and origin.count("/order") == 0
        connection.close()
        server.wait_for_exit()

    def test_the_tail_of_a_reply_arrives_whole(self, server, http2, store):
        """The kernel holds the tail, and would drop it if a frame came for a socket that had been closed."""
        store("/", MIB)
        connection = connect(http2)
        exchange = http2.begin(connection=connection)
        self.stop(server, http2, connection)
        taken = read_slowly(exchange, 2, lambda: connection.state.ping(bytes(8)))
        assert taken + len(exchange.finish().body) == MIB
        connection.close()
        server.wait_for_exit()
