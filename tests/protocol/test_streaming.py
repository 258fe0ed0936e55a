"""Streamed pages, event streams, WebSockets, uploads and downloads."""

import hashlib
import random
import threading

import pytest

from harness import ECHO, HANG, Aborted, Gate, Raw, Reply, eventually, page

MIB = 1 << 20
EVENTS = {"Content-Type": "text/event-stream"}
UPGRADE = {"Connection": "keep-alive, Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": 13,
           "Sec-WebSocket-Key": "a2V5"}
SWITCH = ("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
          "Sec-WebSocket-Accept: proof\r\n\r\n")


@pytest.mark.parametrize("headers", [
    {}, {"Content-Length": 1006}, {"Cache-Control": "private"}, EVENTS,
], ids=["cacheable", "sized", "private", "events"])
def test_each_part_is_flushed_as_it_comes(origin, client, headers):
    gates = [Gate() for _ in range(3)]
    origin.on("/", page([gates[0], "one" + " " * 1000, gates[1], "two", gates[2]], headers))
    exchange = client.begin("/", {"Accept-Encoding": "gzip, br"})
    assert exchange.head().status == 200
    for gate, text in zip(gates, [b"one", b"two", b""]):
        gate.open()
        exchange.read_until(text)
    assert exchange.finish().text.split() == ["one", "two"]


def test_each_listener_has_its_own_event_stream(origin, client):
    origin.on("/", lambda request: page([f"data: {request.headers['X-User']}\n\n", HANG], EVENTS))
    for user in "abc":
        client.begin("/", {"X-User": user}).read_until(f"data: {user}".encode())


def test_a_listener_leaving_closes_its_event_stream(origin, client):
    origin.on("/", Reply(["data: 1\n\n", HANG], EVENTS))
    exchange = client.begin()
    exchange.read_until(b"data: 1")
    exchange.abort()
    eventually(lambda: origin.open_connections == 0)


@pytest.mark.config(timeouts={"stream": "200ms"})
def test_a_silent_event_stream_has_its_own_timeout(origin, client):
    origin.on("/", Reply(["data: 1\n\n", HANG], EVENTS))
    with pytest.raises(Aborted):
        client.get()


@pytest.mark.parametrize("protocol", ["http1", "https"])
class TestWebSocket:
    def open(self, client):
        connection = client.connect()
        return connection, client.begin("/", UPGRADE, connection=connection).head()

    def test_bytes_pass_in_both_directions(self, origin, client):
        origin.on("/", page("stored"), Raw(SWITCH + "greeting", ECHO))
        client.get()
        connection, reply = self.open(client)
        assert (reply.status, reply.headers["Upgrade"], reply.headers["Sec-WebSocket-Accept"]) == (
            101, "websocket", "proof")
        assert reply.headers.tokens("Connection") == origin.last.headers.tokens("Connection") == ["upgrade"]
        assert (origin.last.headers["Upgrade"], origin.last.headers["Sec-WebSocket-Key"]) == (
            "websocket", "a2V5")
        assert connection.read(8) == b"greeting"
        for size in 1, 100, 50_000:
            message = random.randbytes(size)
            connection.send(message)
            assert connection.read(size) == message

    def test_bytes_sent_with_the_handshake_are_not_lost(self, origin, client):
        origin.on("/", Raw(SWITCH, ECHO))
        connection = client.send("GET / HTTP/1.1\r\nHost: a\r\n"
                                 "Connection: Upgrade\r\nUpgrade: websocket\r\n\r\nearly")
        assert (connection.receive().status, connection.read(5)) == (101, b"early")

    def test_either_side_closing_closes_the_other(self, origin, client):
        origin.on("/", Raw(SWITCH, ECHO))
        self.open(client)[0].close()
        eventually(lambda: origin.open_connections == 0)
        connection, _ = self.open(client)
        origin.drop_connections()
        assert connection.is_closed_by_peer()

    def test_a_refused_upgrade_opens_no_tunnel(self, origin, client):
        origin.on("/", page("no sockets here"))
        connection = client.connect()
        assert client.begin("/", UPGRADE, connection=connection).finish().text == "no sockets here"
        client.begin("/next", {"X-Forwarded-For": "forged"}, connection=connection).finish()
        assert origin.last.headers["X-Forwarded-For"] == "127.0.0.1"

    @pytest.mark.config(timeouts={"stream": "200ms"})
    def test_silence_has_a_limit(self, origin, client):
        origin.on("/", Raw(SWITCH, ECHO))
        assert self.open(client)[0].is_closed_by_peer()


def test_an_upgrade_to_h2c_opens_no_tunnel(origin, http1):
    """HTTP/2 through a tunnel would reach the app past every rule."""
    http1.get("/", {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": ""})
    assert "Upgrade" not in origin.last.headers


def test_a_101_that_nobody_asked_for_is_a_fault(origin, client):
    origin.on("/", Raw(SWITCH, ECHO))
    assert client.get().status == 502


@pytest.mark.parametrize("size", [0, 10, 3 * MIB + 1])
@pytest.mark.parametrize("is_sized", [True, False], ids=["sized", "chunked"])
def test_an_upload_reaches_the_app_with_a_content_length(origin, client, size, is_sized):
    body = random.randbytes(size)
    client.post(body=body if is_sized else [body[:7], body[7:]])
    assert (origin.last.headers["Content-Length"], origin.last.headers["Transfer-Encoding"]) == (
        str(size), None)
    assert origin.last.body == body


def test_a_slow_upload_holds_no_app_worker(origin, server, client):
    upload = client.begin_upload("/upload", {"Content-Length": 2 * MIB})
    upload.send(bytes(2 * MIB - 1))
    server.usage.wait_until_idle()
    assert origin.connections == 0
    upload.send(b"!", last=True)
    upload.finish()
    assert len(origin.last.body) == 2 * MIB


def test_expect_100_continue(origin, client):
    origin.on("/", Reply("thanks"))
    upload = client.begin_upload("/", {"Expect": "100-Continue", "Content-Length": 4})
    assert upload.next_head().status == 100
    upload.send(b"data", last=True)
    assert (upload.finish().text, origin.last.body, origin.last.headers["Expect"]) == (
        "thanks", b"data", None)


def test_an_http_1_0_client_gets_no_100_continue(server, http1):
    request = "POST / HTTP/1.0\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 4\r\n\r\n"
    connection = http1.send(request)
    server.usage.wait_until_idle()
    connection.send(b"data")
    assert connection.receive().interim == []


@pytest.mark.parametrize("control, headers", [
    ("max-age=60", {}), ("private", {}), ("private", {"Cookie": "sessionid=1"}),
], ids=["cacheable", "private", "bypass"])
def test_a_client_that_does_not_read_holds_no_app_worker(origin, client, control, headers):
    body, sent = random.randbytes(MIB) * 24, threading.Event()
    origin.on("/", Reply([body, lambda _wire: sent.set()], {"Cache-Control": control}))
    exchange = client.begin("/", headers)
    eventually(sent.is_set)
    assert exchange.finish().body == body


@pytest.mark.config(memory={"size": "16MiB"})
@pytest.mark.parametrize("length", [48 * MIB, None], ids=["sized", "chunked"])
def test_a_download_larger_than_the_cache_arrives_whole(origin, client, length):
    parts = [bytes([number]) * MIB for number in range(48)]
    origin.on("/", page(parts, {"Content-Length": length, "Content-Type": "video/mp4"}))
    exchange, digest = client.begin(), hashlib.sha1()
    for part in iter(exchange.read_some, b""):
        digest.update(part)
    assert digest.digest() == hashlib.sha1(b"".join(parts)).digest()
