"""Origins that misbehave, and clients that vanish."""

import contextlib
import socket
import time

import pytest
from hyperframe.frame import HeadersFrame

from harness import (
    CLOSE, HANG, PATIENCE, RESET, Aborted, Gate, Raw, Reply, Wire, eventually, is_sanitized, page,
)

OK = "HTTP/1.1 200 OK\r\nCache-Control: max-age=60\r\n"
FLOWS = pytest.mark.parametrize("headers", [{}, {"Cookie": "sessionid=1"}], ids=["fill", "bypass"])


@FLOWS
@pytest.mark.parametrize("steps, reason", [
    ([CLOSE], "origin-closed"), ([RESET], "origin-closed"), ([OK, CLOSE], "origin-closed"),
    (["SSH-2.0-OpenSSH\r\n\r\n", CLOSE], "origin-bad-reply"),
], ids=["closed", "reset", "half-a-header", "garbage"])
def test_a_fault_before_the_header_is_a_502_that_names_it(origin, client, headers, steps, reason):
    origin.on("/", Raw(*steps), page("recovered"))
    reply = client.get("/", headers)
    assert (reply.status, reply.cache.detail, len(reply.text.splitlines())) == (502, reason, 1)
    assert client.get("/", headers).text == "recovered"


@FLOWS
@pytest.mark.parametrize("start_of_reply, ending", [
    ("Content-Length: 9\r\n\r\nhalf", CLOSE),
    ("Content-Length: 9\r\n\r\nhalf", RESET),
    ("Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n", CLOSE),
    ("Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n0\r\n", CLOSE),
    ("Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n", "not a size\r\n"),
    ("\r\nhalf", RESET),
], ids=["short", "short-reset", "no-last-chunk", "no-last-line", "bad-chunk", "unframed-reset"])
def test_a_body_cut_short_is_never_stored_or_ended_as_if_whole(origin, client, headers, start_of_reply,
                                                               ending):
    gate = Gate()
    origin.on("/", Raw(OK + start_of_reply, gate, ending), page("whole"))
    exchange = client.begin("/", headers)
    exchange.read_until(b"half")
    gate.open()
    with pytest.raises(Aborted):
        exchange.finish()
    assert client.get().text == "whole"


def test_an_http_1_0_client_can_tell_that_a_body_was_cut_short(origin, http1):
    origin.on("/", page(["half", CLOSE]))
    with contextlib.suppress(Aborted):
        assert http1.send("GET / HTTP/1.0\r\nHost: a\r\n\r\n").receive().status == 502


@pytest.mark.config(timeouts={"origin": "200ms"})
class TestOriginTimeout:
    def test_a_hang_before_the_header_is_a_504(self, origin, client):
        origin.on("/", Raw(HANG))
        reply = client.get()
        assert (reply.status, reply.cache.detail, len(reply.text.splitlines())) == (504, "origin-timeout", 1)
        eventually(lambda: origin.open_connections == 0)

    @pytest.mark.parametrize("start_of_reply, drop",
                             [(OK + "X-A: ", "a"), ("", "HTTP/1.1 102 Processing\r\n\r\n")],
                             ids=["header", "interim"])
    def test_a_trickle_does_not_extend_the_wait_for_a_header(self, origin, http1, start_of_reply, drop):
        origin.on("/", Raw(start_of_reply, *[drop, lambda _wire: time.sleep(0.1)] * 600))
        assert http1.get().status == 504

    def test_a_hang_within_the_body_aborts_the_client(self, origin, server, client):
        origin.on("/", page(["half", HANG]))
        with contextlib.suppress(Aborted):
            assert client.get().status == 504
        assert server.stats()["memory"]["pages"] == 0

    def test_an_origin_that_does_not_read_an_upload(self, origin, http1):
        origin.on("/", Raw("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n", Gate()))
        http1.get()
        assert http1.post(body=bytes(32 << 20)).status in (200, 504)


@pytest.mark.config(timeouts={"origin": "2s"})
def test_a_body_that_trickles_may_outlast_the_origin_timeout(origin, http1):
    origin.on("/", page(["a", lambda _wire: time.sleep(0.1)] * 25))
    assert [http1.get().text, http1.get().text, origin.count()] == ["a" * 25, "a" * 25, 1]


@pytest.mark.config(timeouts={"connect": "200ms"})
@pytest.mark.parametrize("scheme", ["http", "https"], ids=["full-backlog", "tls-handshake"])
def test_a_hang_while_connecting_is_a_504(start, scheme):
    with socket.create_server(("127.0.0.1", 0), backlog=0) as deaf, socket.socket() as filler:
        if scheme == "http":
            filler.connect(deaf.getsockname())
        reply = start(origin=f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}").client().get()
    assert (reply.status, reply.cache.detail) == (504, "origin-timeout")


def test_a_reply_that_comes_a_byte_at_a_time_is_stored(origin, server, http1):
    reply = OK + "Transfer-Encoding: chunked\r\n\r\n5\r\nhello\r\n0\r\n\r\n"
    origin.on("/",
              Raw(*(step for byte in reply for step in (lambda _wire: server.usage.wait_until_idle(), byte))))
    assert [http1.get().text, http1.get().text, origin.count()] == ["hello", "hello", 1]


@pytest.mark.config(threads=1)
@pytest.mark.parametrize("is_late", [False, True], ids=["at-once", "later"])
@pytest.mark.parametrize("method, reply", [
    ("GET", OK + "Content-Length: 2\r\n\r\nok"), ("GET", "HTTP/1.1 204 No Content\r\n\r\n"),
    ("HEAD", OK + "Content-Length: 50\r\n\r\n"),
], ids=["overrun", "204", "head"])
def test_bytes_past_the_end_of_a_reply_never_answer_another_request(origin, client, method, reply, is_late):
    surplus, gate, sent = OK + "Content-Length: 7\r\n\r\nsurplus", Gate(), Gate()
    sent.open()
    origin.on("/", Raw(reply, gate, surplus, sent) if is_late else Raw(reply + surplus, sent))
    origin.on("/next", page("next"))
    with contextlib.suppress(Aborted):
        assert "surplus" not in client.request(method, "/", {"Cookie": "sessionid=1"}).text
    gate.open()
    sent.wait_for()
    assert client.get("/next").text == "next"


@pytest.mark.config(threads=1)
def test_an_early_refusal_of_an_upload_reaches_the_client(origin, http1):
    """The origin answers at the header of the upload, on the connection that the GET has opened."""
    origin.on("/", Raw("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n", lambda wire: wire.read_head(),
                       "HTTP/1.1 413 Too Large\r\nContent-Length: 2\r\nConnection: close\r\n\r\nno", CLOSE))
    upload = http1.begin_upload("/upload")
    upload.send(bytes(32 << 20))
    http1.get()
    upload.send(b"", last=True)
    assert upload.finish().status == 413


@pytest.mark.config(threads=1)
def test_an_early_reply_cut_by_a_reset_is_not_ended_as_if_whole(origin, server, http1):
    """The kernel reports a reset once. Here the upload gets it, and the reply sees an orderly end."""
    gate = Gate()
    origin.on("/", Raw("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n", lambda wire: wire.read_head(),
                       "HTTP/1.1 200 OK\r\n\r\nhalf", gate, " and a bit", RESET))
    upload = http1.begin_upload("/upload")
    upload.send(bytes(16 << 20))
    server.usage.wait_until_idle()
    http1.get()
    upload.send(b"", last=True)
    upload.read_until(b"half")
    server.usage.wait_until_idle()
    with server.paused():
        gate.open()
        eventually(lambda: origin.open_connections == 0)
    with pytest.raises(Aborted):
        upload.finish()


def test_clients_that_vanish_at_each_stage_leave_nothing_behind(origin, server, protocol):
    rendering, streaming = Gate(), Gate()
    origin.on("/rendering", page(before=[rendering]))
    origin.on("/streaming", page(["half", streaming, bytes(1 << 20)]))
    origin.on("/large", page(bytes(16 << 20), {"Content-Type": "video/mp4"}))
    before = server.usage.descriptors()
    client = server.client(protocol)
    client.connect()
    server.client().send("GET / HTTP/1.1\r\nHo").reset()
    client.begin_upload("/upload").send(bytes(2 << 20))
    for headers in {}, {}, {"Cookie": "sessionid=1"}:
        client.begin("/rendering", headers)
        client.begin("/streaming", headers).read_until(b"half")
        client.begin("/large", headers).head()
    server.close_clients()
    rendering.open()
    streaming.open()
    assert (client.get("/rendering").text, origin.count("/upload")) == ("page", 0)
    client.close()
    origin.stop()
    eventually(lambda: server.usage.descriptors() <= before)


@pytest.mark.config(timeouts={"request": "1h", "idle": "1h"})
@pytest.mark.parametrize("vanish", [Wire.close, Wire.reset], ids=["close", "reset"])
def test_clients_that_vanish_within_a_handshake_or_a_frame_leave_nothing_behind(server, http2, vanish):
    before = server.usage.descriptors()
    handshake = Wire(socket.create_connection(http2.address, PATIENCE))
    handshake.send(b"\x16\x03\x01\x02\x00\x01")
    frame = http2.connect().wire
    frame.send(HeadersFrame(1, b"\x82\x87\x84").serialize()[:-1])
    server.usage.wait_until_idle()
    vanish(handshake)
    vanish(frame)
    eventually(lambda: server.usage.descriptors() <= before)


def test_an_upload_cut_short_never_reaches_the_app(origin, server, client):
    upload = client.begin_upload("/", {"Content-Length": 10})
    upload.send(b"half")
    client.close()
    server.usage.wait_until_idle()
    assert origin.connections == 0


def test_a_client_leaving_ends_a_download_that_nobody_else_can_use(origin, client):
    origin.on("/", Reply(iter(lambda: bytes(1 << 16), None)))
    exchange = client.begin()
    exchange.read_some()
    exchange.abort()
    eventually(lambda: origin.open_connections == 0)


@pytest.mark.config(threads=1)
def test_running_out_of_descriptors_neither_crashes_nor_spins(origin, start):
    if is_sanitized("ubsan"):
        pytest.skip("UBSan opens a pipe to check an object's type, and reports the object if it cannot")
    origin.on("*", page("hello"))
    server = start(wrapper=["prlimit", "--nofile=64:64"])
    regular, crowd = server.client(), server.client()
    regular.get()
    for _ in range(120):
        crowd.connect()
    server.usage.wait_until_idle()
    before, lines = server.usage.cpu_seconds(), len(server.lines)
    time.sleep(0.5)
    assert server.usage.cpu_seconds() - before < 0.1 and len(server.lines) - lines < 5
    assert regular.get().cache.hit
    origin.drop_connections()
    assert regular.post(body=bytes(2 << 20)).status in (200, 502, 503)
    crowd.close()
    eventually(lambda: server.client().get("/new").text == "hello")
