"""Keeping, retiring and retrying connections to an origin."""

import time

import pytest

from harness import CLOSE, HANG, RESET, Raw, Reply, eventually, page

pytestmark = pytest.mark.config(threads=1)


def test_a_connection_is_reused(origin, client):
    origin.on("*", page("sized"), page(["chunked"]), Reply(status=204), Reply("private"))
    for number in range(5):
        client.get(f"/{number}")
    client.post(body="data")
    client.head("/", {"Cookie": "sessionid=1"})
    client.get()
    assert origin.connections == 1


@pytest.mark.parametrize("answer", [
    Reply("bye", {"Connection": "close"}), Raw("HTTP/1.0 200 OK\r\nContent-Length: 3\r\n\r\nbye"),
], ids=["close", "http-1.0"])
def test_a_connection_that_is_about_to_close_is_not_reused(origin, http1, answer):
    origin.on("/", answer)
    assert [http1.post().text, http1.post().text] == ["bye", "bye"]
    assert origin.connections == 2


def test_the_origin_closing_its_connection_does_not_close_the_visitors(origin, http1):
    origin.on("/", Raw("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nuntil close", CLOSE))
    connection = http1.connect()
    assert [http1.begin(connection=connection).finish().text for _ in range(2)] == ["until close"] * 2


@pytest.mark.parametrize("keep_alive, seconds", [(None, 1.9), ("timeout=1, max=100", 0.95)])
def test_an_idle_connection_is_retired_before_the_origin_would_close_it(origin, http1, keep_alive, seconds):
    origin.on("/", Reply(headers={"Keep-Alive": keep_alive}))
    http1.post()
    time.sleep(seconds)
    http1.post()
    assert origin.last.connection == 1


def test_a_post_is_not_sent_on_a_connection_that_has_been_closed(origin, http1):
    origin.on("/", Reply("done"))
    http1.post()
    origin.drop_connections()
    eventually(lambda: origin.open_connections == 0)
    assert http1.post().text == "done"


@pytest.mark.parametrize("death", [CLOSE, RESET], ids=["closed", "reset"])
@pytest.mark.parametrize("method, body", [("GET", None), ("DELETE", None), ("PUT", b"data" * 100_000)],
                         ids=["GET", "DELETE", "PUT"])
def test_an_idempotent_request_is_retried_if_a_reused_connection_dies(origin, client, method, body, death):
    origin.on("/", Raw(death), Reply("done"))
    client.get("/warm-up")
    assert client.request(method, "/", body=body).text == "done"
    assert (origin.count("/"), origin.last.body) == (2, body or b"")


def test_it_is_retried_only_once(origin, client):
    origin.on("/", Raw(CLOSE))
    client.get("/warm-up")
    assert (client.get().status, origin.count("/")) == (502, 2)


@pytest.mark.parametrize("method", ["POST", "PATCH"])
def test_other_requests_are_never_retried(origin, client, method):
    origin.on("/", Raw(CLOSE), Reply("done twice"))
    client.get("/warm-up")
    assert (client.request(method, "/", body="order").status, origin.count("/")) == (502, 1)


def test_there_is_no_retry_once_a_reply_has_begun(origin, http1):
    origin.on("/", Raw("HTTP/1.1 200 OK\r\nConte", CLOSE), Reply("again"))
    http1.get("/warm-up")
    assert (http1.get().status, origin.count("/")) == (502, 1)


def test_a_request_that_killed_a_new_connection_is_not_retried(origin, http1):
    origin.on("/", Raw(CLOSE), Reply("again"))
    assert (http1.get().status, origin.count()) == (502, 1)


def test_a_request_that_timed_out_is_not_retried(origin, server, http1):
    origin.on("/", Raw(HANG), Reply("again"))
    server.reload(timeouts={"origin": "300ms"})
    http1.get("/warm-up")
    assert http1.get().status == 504
