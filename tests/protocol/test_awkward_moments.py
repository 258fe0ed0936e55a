"""Two things at once, each of which is harmless alone."""

import gzip
import random

import pytest

from harness import Aborted, Gate, Raw, Reply, page

MIB = 1 << 20
SMALL_WITH_DISK = {"memory": {"size": "16MiB"}, "disk": {"path": "disk", "size": "64MiB"}}


def test_a_websocket_request_with_a_body_is_no_upgrade(origin, http1):
    origin.on("/", Reply("plain"))
    reply = http1.request("GET", "/", {"Connection": "Upgrade", "Upgrade": "websocket"}, bytes(MIB))
    assert (reply.text, origin.last.headers["Upgrade"]) == ("plain", None)


@pytest.mark.config(timeouts={"drain": "100ms"})
def test_a_stop_does_not_end_a_cut_body_as_if_whole(origin, server, http1):
    def half_a_body(wire):
        wire.send(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n")
        wire.is_closed_by_peer()

    origin.on("/", Raw(half_a_body))
    connection = http1.send("GET / HTTP/1.0\r\n\r\n")
    connection.read_through(b"half")
    server.process.terminate()
    with pytest.raises(Aborted):
        connection.read_some()
    server.wait_for_exit()


@pytest.mark.config(**SMALL_WITH_DISK)
def test_a_slow_render_does_not_replace_a_later_one_on_disk(origin, server, http1):
    gate = Gate()
    origin.on("/", Reply("private, so that nobody waits"), page("old", before=[gate]), page(bytes(3 * MIB)))
    http1.get()
    slow = http1.begin()
    gate.wait_for()
    assert len(http1.get().body) == 3 * MIB
    gate.open()
    assert slow.finish().text == "old"
    assert len(http1.get().body) == 3 * MIB


@pytest.mark.config(**SMALL_WITH_DISK)
def test_a_waiter_gets_no_coding_that_it_did_not_accept_when_the_page_outgrows_ram(origin, server, http1):
    gate = Gate()
    packed = gzip.compress(random.Random(1).randbytes(3 * MIB), 1)
    origin.on("/", page([packed], {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}, before=[gate]),
              page("plain", {"Vary": "Accept-Encoding"}))
    first = http1.begin("/", {"Accept-Encoding": "gzip"})
    gate.wait_for()
    waiter = http1.begin()
    server.usage.wait_until_idle()
    gate.open()
    assert first.finish().body == packed
    assert waiter.finish().body == b"plain"
