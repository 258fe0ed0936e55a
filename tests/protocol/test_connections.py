"""Clients' HTTP/1 connections (RFC 9112 §9)."""

import socket

import pytest

from harness import Gate, page

GET = "GET {} HTTP/1.1\r\nHost: site.test\r\n\r\n"

pytestmark = pytest.mark.parametrize("protocol", ["http1", "https"])


@pytest.fixture(autouse=True)
def echo(origin):
    origin.on("*", lambda request: page([request.target, *filter(None, [request.body])]))


def test_pipelined_requests_are_answered_in_order(origin, client):
    gate = Gate()
    origin.on("/slow", page("/slow", before=[gate]))
    client.get("/stored")
    connection = client.send(
        GET.format("/slow") + GET.format("/stored") + "HEAD /stored HTTP/1.1\r\nHost: site.test\r\n\r\n"
        + "POST /sized HTTP/1.1\r\nHost: site.test\r\nContent-Length: 2\r\n\r\n:1"
        + "POST /chunked HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n:2\r\n0\r\n\r\n"
        + GET.format("/last"))
    gate.wait_for()
    gate.open()
    assert [connection.receive(method).text for method in ("GET", "GET", "HEAD", "POST", "POST", "GET")] == [
        "/slow", "/stored", "", "/sized:1", "/chunked:2", "/last"]


def test_a_long_pipeline(client):
    targets = [f"/{number % 7}" for number in range(2000)]
    connection = client.send("".join(GET.format(target) for target in targets))
    assert [connection.receive().text for _ in targets] == targets


def test_a_request_may_be_split_at_any_offset(server, client):
    request = b"POST /a HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2;x=y\r\n:1\r\n0\r\n\r\n"
    connection = client.connect()
    for offset in range(1, len(request)):
        connection.send(request[:offset])
        server.usage.wait_until_idle()
        connection.send(request[offset:])
        assert connection.receive().text == "/a:1"


def test_an_empty_line_before_a_request_is_ignored(client):
    connection = client.send(GET.format("/1") + "\r\n" + GET.format("/2"))
    assert [connection.receive().text, connection.receive().text] == ["/1", "/2"]


def test_connection_close_ends_the_connection_and_what_follows_is_ignored(origin, client):
    for _ in "miss", "hit":
        connection = client.send("GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n"
                                 + GET.format("/after"))
        reply = connection.receive()
        assert (reply.text, reply.headers["Connection"]) == ("/", "close")
        assert connection.is_closed_by_peer()
    assert origin.count("/after") == 0


def test_an_http_1_0_client_gets_no_chunks_and_is_closed(client):
    for _ in "miss", "hit":
        connection = client.send("GET /a HTTP/1.0\r\nHost: site.test\r\n\r\n")
        reply = connection.receive()
        assert (reply.text, reply.headers["Transfer-Encoding"]) == ("/a", None)
        assert connection.is_closed_by_peer()


def test_an_http_1_0_client_may_ask_for_keep_alive(client):
    client.get("/a")
    connection = client.send("GET /a HTTP/1.0\r\nHost: site.test\r\nConnection: Keep-Alive\r\n\r\n" * 2)
    for reply in connection.receive(), connection.receive():
        assert (reply.text, reply.headers.tokens("Connection")) == ("/a", ["keep-alive"])


def test_an_http_1_0_client_needs_no_host(origin, client):
    assert client.send("GET /a HTTP/1.0\r\n\r\n").receive().text == "/a"
    assert origin.last.headers["Host"]


def test_a_client_that_has_finished_sending_still_gets_its_reply(server, client):
    connection = client.send(GET.format("/a"))
    socket.socket.shutdown(connection.socket, socket.SHUT_WR)
    assert connection.receive().text == "/a"


def test_options_for_the_whole_server(client):
    assert client.request("OPTIONS", "*").status == 200


def test_it_is_not_a_forward_proxy(make_origin, client):
    elsewhere = make_origin()
    assert client.begin(f"127.0.0.1:{elsewhere.port}", method="CONNECT").head().status in (400, 405, 501)
    client.get(elsewhere.url + "/a")
    assert elsewhere.connections == 0
