"""Ambiguous framing is refused and the connection closed, in both directions (RFC 9112 §6)."""

import contextlib

import pytest

from harness import CLOSE, HANG, Aborted, Raw, Reply, eventually, page

POST = "POST / HTTP/1.1\r\nHost: site.test\r\n"
CHUNKED = POST + "Transfer-Encoding: chunked\r\n\r\n"
FOLLOWER = "GET /follower HTTP/1.1\r\nHost: site.test\r\n\r\n"
OK = "HTTP/1.1 200 OK\r\nCache-Control: max-age=60\r\n"

BAD_REQUESTS = {
    "chunked then gzip": POST + "Transfer-Encoding: chunked, gzip\r\n\r\n",
    "gzip then chunked": POST + "Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n",
    "gzip with a length": POST + "Transfer-Encoding: gzip\r\nContent-Length: 1\r\n\r\nx",
    "identity": POST + "Transfer-Encoding: identity\r\n\r\n",
    "empty coding": POST + "Transfer-Encoding:\r\nContent-Length: 1\r\n\r\nx",
    "chunked twice": POST + "Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
    "chunked on HTTP/1.0": CHUNKED.replace("1.1", "1.0") + "0\r\n\r\n",
    "chunked then a length": POST + "Transfer-Encoding: chunked\r\nContent-Length: 5\r\n\r\n0\r\n\r\n",
    "a length then chunked": POST + "Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
    "two lengths": POST + "Content-Length: 1\r\nContent-Length: 0\r\n\r\nx",
    "a list of lengths": POST + "Content-Length: 0, 1\r\n\r\nx",
    "signed length": POST + "Content-Length: +1\r\n\r\nx",
    "negative length": POST + "Content-Length: -1\r\n\r\n",
    "hexadecimal length": POST + "Content-Length: 0x1\r\n\r\nx",
    "empty length": POST + "Content-Length:\r\n\r\n",
    "overflowing length": POST + f"Content-Length: {2**64 + 1}\r\n\r\nx",
    "space before the colon": POST + "Transfer-Encoding : chunked\r\n\r\n0\r\n\r\n",
    "space before the first field": "GET / HTTP/1.1\r\n Host: site.test\r\n\r\n",
    "no colon": POST + "Nonsense\r\n\r\n",
    "bare LF in a field": POST + "X-A: 1\nContent-Length: 1\r\n\r\nx",
    "bare CR in a field": POST + "X-A: 1\rContent-Length: 1\r\n\r\nx",
    "NUL in a field": POST + "X-A: 1\x002\r\n\r\n",
    "chunk size is no number": CHUNKED + "zz\r\nx\r\n0\r\n\r\n",
    "chunk size with a prefix": CHUNKED + "0x1\r\nx\r\n0\r\n\r\n",
    "overflowing chunk size": CHUNKED + "10000000000000001\r\nx\r\n0\r\n\r\n",
    "chunk longer than its size": CHUNKED + "1\r\nxyz\r\n0\r\n\r\n",
    "bare LF after a chunk size": CHUNKED + "1\nx\r\n0\r\n\r\n",
    "bare LF in a chunk extension": CHUNKED + '1;a="\n"\r\nx\r\n0\r\n\r\n',
    "no host": "GET / HTTP/1.1\r\n\r\n",
    "two hosts": "GET / HTTP/1.1\r\nHost: a.test\r\nHost: b.test\r\n\r\n",
    "host with a path": "GET / HTTP/1.1\r\nHost: site.test/admin\r\n\r\n",
    "host with a user": "GET / HTTP/1.1\r\nHost: a@site.test\r\n\r\n",
    "host with a space": "GET / HTTP/1.1\r\nHost: a.test b.test\r\n\r\n",
    "host with a bad port": "GET / HTTP/1.1\r\nHost: site.test:x\r\n\r\n",
    "relative target": "GET admin HTTP/1.1\r\nHost: site.test\r\n\r\n",
    "asterisk with GET": "GET * HTTP/1.1\r\nHost: site.test\r\n\r\n",
    "space in the target": "GET /a b HTTP/1.1\r\nHost: site.test\r\n\r\n",
    "tab in the target": "GET /a\tb HTTP/1.1\r\nHost: site.test\r\n\r\n",
    "fragment in the target": "GET /a#/../b HTTP/1.1\r\nHost: site.test\r\n\r\n",
    "no version": "GET /\r\n\r\n",
    "unknown version": "GET / HTTP/4.2\r\nHost: site.test\r\n\r\n",
    "a TLS handshake": "\x16\x03\x01\x02\x00\x01\x00\x01\r\n\r\n",
}

BAD_REPLIES = {
    "garbage": "\x00\x01garbage\r\n\r\n",
    "no status line": "<html>hello</html>\r\n\r\n",
    "short status": "HTTP/1.1 20 OK\r\nContent-Length: 0\r\n\r\n",
    "status below 100": "HTTP/1.1 099 OK\r\nContent-Length: 0\r\n\r\n",
    "two lengths": OK + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nxy",
    "negative length": OK + "Content-Length: -1\r\n\r\n",
    "chunked then a length": OK + "Transfer-Encoding: chunked\r\nContent-Length: 5\r\n\r\n0\r\n\r\n",
    "a length then chunked": OK + "Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
    "gzip with a length": OK + "Transfer-Encoding: gzip\r\nContent-Length: 1\r\n\r\nx",
    "gzip then chunked": OK + "Transfer-Encoding: gzip, chunked\r\n\r\n1\r\nx\r\n0\r\n\r\n",
    "chunked on HTTP/1.0": OK.replace("1.1", "1.0") + "Transfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
    "bare CR in a field": OK + "X-A: 1\rSet-Cookie: a=1\r\nContent-Length: 0\r\n\r\n",
    "NUL in a field": OK + "X-A: 1\x002\r\nContent-Length: 0\r\n\r\n",
    "bare LF in a field": OK + "X-A: 1\nContent-Length: 1\r\n\r\nx",
    "space before the colon": OK + "Transfer-Encoding : chunked\r\n\r\n0\r\n\r\n",
    "chunked twice": OK + "Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
    "a list of lengths": OK + "Content-Length: 0, 1\r\n\r\nx",
    "signed length": OK + "Content-Length: +1\r\n\r\nx",
    "empty length": OK + "Content-Length:\r\n\r\n",
    "overflowing length": OK + f"Content-Length: {2**64 + 1}\r\n\r\nx",
    "a field of 65,533 bytes": OK + f"X-A: {'a' * 65533}\r\nContent-Length: 0\r\n\r\n",
    "a header without end": OK + "X-A: 1\r\n" * 20_000,
}


@pytest.mark.parametrize("name", BAD_REQUESTS)
def test_a_bad_request_is_refused_and_nothing_reaches_the_origin(origin, http1, name):
    connection = http1.send(BAD_REQUESTS[name] + FOLLOWER)
    assert connection.receive().status in (400, 501, 505)
    assert connection.is_closed_by_peer()
    assert origin.connections == 0


@pytest.mark.parametrize("name", BAD_REPLIES)
def test_a_bad_reply_is_a_502_and_its_connection_is_closed(origin, http1, name):
    origin.on("/", Raw(BAD_REPLIES[name], HANG), page("good"))
    reply = http1.get()
    assert (reply.status, reply.cache.detail) == (502, "origin-bad-reply")
    eventually(lambda: origin.open_connections == 0)
    assert http1.get().text == "good"


@pytest.mark.parametrize("name", [name for name, sent in BAD_REQUESTS.items() if sent.startswith(CHUNKED)])
def test_a_bad_chunk_fails_a_reply_and_its_connection_is_closed(origin, http1, name):
    chunks = BAD_REQUESTS[name].removeprefix(CHUNKED)
    origin.on("/", Raw(OK + "Transfer-Encoding: chunked\r\n\r\n" + chunks, HANG), page("good"))
    with contextlib.suppress(Aborted):
        assert http1.get().status == 502
    eventually(lambda: origin.open_connections == 0)
    assert http1.get().text == "good"


def test_a_flood_of_interim_replies_is_not_passed_on(origin, http1):
    origin.on("/", page("hello", before=["HTTP/1.1 102 Processing\r\n\r\n" * 20_000]))
    reply = http1.get()
    assert len(reply.interim) < 1000 and (reply.text == "hello" or reply.status == 502)


def test_a_folded_field_is_refused_or_unfolded(origin, http1):
    reply = http1.send(POST + "X-A: 1\r\n Content-Length: 5\r\n\r\n").receive()
    assert reply.status == 400 or origin.last.headers["X-A"] == "1 Content-Length: 5"


def test_chunked_is_matched_without_case(origin, http1):
    http1.send(CHUNKED.replace("chunked", "Chunked") + "A\r\n0123456789\r\n0\r\n\r\n").receive()
    assert origin.last.body == b"0123456789"


def test_a_requests_trailers_are_not_taken_for_headers(origin, http1):
    connection = http1.send(CHUNKED
                            + "1\r\nx\r\n0\r\nCookie: sessionid=trailer\r\nX-Forwarded-For: trailer\r\n\r\n")
    connection.receive()
    assert origin.last.body == b"x" and "trailer" not in repr(origin.last.headers)


def test_a_replys_trailers_are_not_taken_for_headers(origin, client):
    origin.on("/",
              Raw(OK + "Transfer-Encoding: chunked\r\n\r\n1\r\nx\r\n0\r\nSet-Cookie: id=trailer\r\n\r\n"))
    for reply in client.get(), client.get():
        assert reply.text == "x" and "trailer" not in repr(reply.headers)


ENDLESS = {
    "extension": "1;" + "a" * 1_000_000,
    "trailer": "0\r\nX-A: " + "a" * 1_000_000,
    "trailers": "0\r\n" + "X-A: a\r\n" * 150_000,
    "finished trailer": "0\r\nX-A: " + "a" * 65_533 + "\r\n\r\n",
}


@pytest.mark.parametrize("name", ENDLESS)
def test_a_requests_extensions_and_trailers_are_capped(origin, http1, name):
    assert http1.send(CHUNKED + ENDLESS[name]).receive().status in (400, 413, 431)
    assert origin.connections == 0


@pytest.mark.parametrize("name", [name for name in ENDLESS if name != "finished trailer"])
def test_a_replys_extensions_and_trailers_are_capped(origin, http1, name):
    origin.on("/", Raw(OK + "Transfer-Encoding: chunked\r\n\r\n" + ENDLESS[name], HANG), page("good"))
    with contextlib.suppress(Aborted):
        assert http1.get().status == 502
    assert http1.get().text == "good"


def test_an_empty_chunked_request_that_arrives_in_pieces(origin, server, http1):
    origin.on("/", Reply("thanks"))
    connection = http1.send(CHUNKED)
    for piece in b"0\r\n", b"\r", b"\n":
        server.usage.wait_until_idle()
        connection.send(piece)
    assert (connection.receive().text, origin.last.body) == ("thanks", b"")


@pytest.mark.parametrize("pieces, text", [
    (["0\r\n", "\r", "\n"], ""),
    (["1\r\n", "a", "\r\n", "1", ";x=y\r\n", "b\r", "\n", "0\r\n\r\n"], "ab"),
], ids=["empty", "framing-alone"])
@pytest.mark.parametrize("headers", [{}, {"Cookie": "sessionid=1"}], ids=["fill", "bypass"])
def test_a_chunked_reply_that_arrives_in_pieces(origin, server, client, pieces, text, headers):
    """A read that holds only framing yields no data, which must not be taken for the end."""
    steps = [step for piece in pieces for step in (lambda _wire: server.usage.wait_until_idle(), piece)]
    origin.on("/", Raw(OK + "Transfer-Encoding: chunked\r\n\r\n", *steps))
    assert [client.get("/", headers).text for _ in range(2)] == [text] * 2


def test_a_reply_that_ends_with_its_connection_is_stored(origin, client):
    origin.on("/", Raw(OK + "\r\nuntil close", CLOSE))
    assert [client.get().text, client.get().text, origin.count()] == ["until close", "until close", 1]


def test_a_repeated_length_is_sent_on_once(origin, client):
    origin.on("/", Raw(OK + "Content-Length: 2\r\nContent-Length: 2\r\n\r\nok"))
    reply = client.get()
    assert reply.status == 502 or (reply.text, reply.headers["Content-Length"]) == ("ok", "2")
