"""Content codings (RFC 9110 §8.4, §12.5.3). An encoding is made in the background, so tests wait for it."""

import gzip
import random
import zlib

import brotli
import pytest

from harness import Aborted, Gate, Reply, eventually, page, stale_page

TEXT = "".join(f"<li>Item {number}</li>\n" for number in range(2000)).encode()
ENCODE = {"gzip": gzip.compress, "br": lambda data: brotli.compress(data, quality=4)}
CODINGS = pytest.mark.parametrize("coding", ENCODE)


def accepting(codings):
    return {"Accept-Encoding": codings}


def encoded(client, coding, path="/"):
    def attempt():
        reply = client.get(path, accepting(coding))
        return reply if reply.headers["Content-Encoding"] == coding else None
    return eventually(attempt)


def compressing(coding, headers=()):
    """An origin that compresses by itself, as Django's GZipMiddleware and Express's compression do."""
    def answer(request):
        fields = {"Vary": "Accept-Encoding", "ETag": 'W/"v1"', **dict(headers)}
        if coding in request.headers.tokens("Accept-Encoding"):
            return page(ENCODE[coding](TEXT), {**fields, "Content-Encoding": coding})
        return page(TEXT, fields)
    return answer


def test_one_render_serves_every_encoding(origin, client):
    origin.on("/", page(TEXT))
    for coding in ENCODE:
        reply = encoded(client, coding)
        assert reply.content == TEXT and len(reply.body) < len(TEXT) / 4
    assert (client.get().body, origin.count()) == (TEXT, 1)


def test_accept_encoding_weights(origin, client):
    origin.on("/", page(TEXT))
    expected = {
        "gzip, deflate, br, zstd": "br", "GZIP": "gzip", "gzip;q=1.0, br;q=0.5": "gzip",
        "br; Q=0, gzip": "gzip",
        "*": "br", "*, br;q=0": "gzip", "gzip;q=0.001, identity;q=0": "gzip", "gzip;q=0": None, "": None,
        "identity": None, "zstd": None, "identity, gzip;q=0.5": None, "notgzip, brotli": None,
        "x-gzip": "gzip",
    }
    for accepted, coding in expected.items():
        if coding:
            encoded(client, coding)
        reply = client.get("/", accepting(accepted))
        assert (reply.headers["Content-Encoding"], reply.content) == (coding, TEXT), accepted


def test_every_reply_says_that_it_varies_by_encoding(origin, client):
    origin.on("/", page(TEXT, {"Vary": "X-Team", "ETag": '"v1"'}))
    for reply in [client.get(), client.get(), encoded(client, "gzip"), client.head(),
                  client.get("/", {"If-None-Match": '"v1"'}), client.get("/", {"Range": "bytes=0-1"})]:
        assert sorted(reply.headers.tokens("Vary")) == ["accept-encoding", "x-team"]


@CODINGS
def test_an_encoding_made_here_has_a_weak_etag_that_validates(origin, client, coding):
    origin.on("/", page(TEXT, {"ETag": '"v1"'}))
    etag = encoded(client, coding).headers["ETag"]
    reply = client.get("/", {**accepting(coding), "If-None-Match": etag})
    assert (etag, reply.status, reply.headers["ETag"]) == ('W/"v1"', 304, etag)
    assert client.get().headers["ETag"] == '"v1"'


def test_a_digest_of_other_bytes_is_not_passed_on(origin, http1):
    origin.on("/", page(TEXT, {"Content-Digest": "sha-256=:YQ==:"}))
    assert http1.get().headers["Content-Digest"] == "sha-256=:YQ==:"
    for _ in range(20):
        reply = http1.get("/", accepting("gzip"))
        assert "Content-Encoding" not in reply.headers or "Content-Digest" not in reply.headers


def test_head_describes_what_get_would_send(origin, client):
    origin.on("/", page(TEXT))
    reply, head = encoded(client, "br"), client.head("/", accepting("br"))
    assert (head.headers["Content-Encoding"], head.headers["Content-Length"]) == ("br", str(len(reply.body)))


@pytest.mark.parametrize("answer", [page(TEXT), compressing("gzip")], ids=["plain", "compressing"])
def test_ranges_count_unencoded_bytes(origin, client, answer):
    origin.on("/", answer)
    for _ in "miss", "hit":
        reply = client.get("/", {**accepting("gzip"), "Range": "bytes=100-199"})
        assert (reply.body, reply.headers["Content-Encoding"]) == (TEXT[100:200], None)
        assert reply.headers["Content-Range"] == f"bytes 100-199/{len(TEXT)}"
        encoded(client, "gzip")


@pytest.mark.parametrize("content_type", [
    "text/css; charset=utf-8", "application/json", "application/javascript", "image/svg+xml",
    "application/ld+json", "TEXT/x-component",
])
def test_kinds_of_text(origin, http1, content_type):
    origin.on("/", page(TEXT, {"Content-Type": content_type}))
    assert encoded(http1, "gzip").content == TEXT


@pytest.mark.config(routes=[{"match": "/plain", "compress": False}])
@pytest.mark.parametrize("path, answer, headers", [
    ("/a", page(TEXT, {"Content-Type": "image/png"}), {}),
    ("/a", page(TEXT[:255]), {}),
    ("/a", page(TEXT, {"Cache-Control": "max-age=60, no-transform"}), {}),
    ("/a", page(TEXT, {"Cache-Control": "no-transform", "CDN-Cache-Control": "max-age=60"}), {}),
    ("/a", page(TEXT, {"Cache-Control": "private"}), {}),
    ("/a", page(TEXT, {"Set-Cookie": "a=1"}), {}),
    ("/a", page(TEXT), {"Cookie": "sessionid=1"}),
    ("/a", page(TEXT), {"Cache-Control": "no-transform"}),
    ("/plain", page(TEXT), {}),
], ids=["image", "tiny", "no-transform", "no-transform-cdn", "private", "set-cookie", "bypass",
        "no-transform-asked", "route"])
def test_what_is_never_compressed(origin, server, http1, path, answer, headers):
    origin.on(path, answer)
    for _ in range(3):
        assert http1.get(path, {**accepting("gzip, br"), **headers}).body == answer.body
        server.usage.wait_until_idle()


def test_a_site_visited_by_browsers_takes_less_memory(origin, start):
    origin.on("*", page(TEXT))
    servers = [start(compress=compress) for compress in (False, True)]
    for server in servers:
        client = server.client()
        for number in list(range(50)) * 2:
            client.get(f"/{number}", accepting("gzip, deflate, br"))
    plain = servers[0].stats()["memory"]["bytes"]
    eventually(lambda: servers[1].stats()["memory"]["bytes"] < plain / 3)
    assert servers[1].stats()["memory"]["pages"] == 50


def test_a_304_keeps_the_encodings_and_a_new_render_replaces_them(origin, client):
    still_stale = Reply(headers={"Age": 1100}, status=304)
    origin.on("/", stale_page(TEXT), still_stale)
    assert [encoded(client, "br").content for _ in range(2)] == [TEXT, TEXT]
    assert origin.last.headers["If-None-Match"] == '"old"'
    origin.on("/", page(TEXT.upper()))
    assert [client.get("/", accepting(coding)).content for coding in ("br", "gzip", None)] == [
        TEXT.upper()] * 3


class TestOriginThatCompresses:
    @CODINGS
    def test_one_render_serves_every_encoding(self, origin, client, coding):
        origin.on("/", compressing(coding))
        assert client.get("/", accepting("gzip, deflate, br, zstd")).content == TEXT
        assert set(origin.last.headers.tokens("Accept-Encoding")) == {"gzip", "br"}
        assert client.get().body == TEXT
        assert [encoded(client, each).content for each in ENCODE] == [TEXT, TEXT]
        assert origin.count() == 1

    def test_a_waiter_gets_only_a_coding_that_it_accepts(self, origin, server, client):
        gate, body = Gate(), gzip.compress(TEXT)
        origin.on("/", page([body[:100], gate, body[100:]],
                            {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}))
        first = client.begin("/", accepting("gzip"))
        gate.wait_for()
        waiter = client.begin()
        server.usage.wait_until_idle()
        gate.open()
        assert (first.finish().content, waiter.finish().body, origin.count()) == (TEXT, TEXT, 1)

    @pytest.mark.config(memory={"size": "16MiB"})
    def test_so_does_a_waiter_for_a_page_too_large_to_recode(self, origin, server, http1):
        gate, text = Gate(), random.Random(1).randbytes(6 << 20)
        body, vary = gzip.compress(text, 0), {"Vary": "Accept-Encoding"}
        origin.on("/", page([body[:100], gate, body[100:]], {**vary, "Content-Encoding": "gzip"}),
                  page(text, vary))
        first = http1.begin("/", accepting("gzip"))
        gate.wait_for()
        waiter = http1.begin()
        server.usage.wait_until_idle()
        gate.open()
        assert first.finish().content == text
        reply = waiter.finish()
        assert reply.headers["Content-Encoding"] is None and reply.body == text

    def test_a_strong_etag_names_only_the_origins_bytes(self, origin, client):
        origin.on("/", compressing("gzip", {"ETag": '"v1-gzip"'}))
        assert client.get("/", accepting("gzip")).headers["ETag"] == '"v1-gzip"'
        assert client.get().headers["ETag"] != '"v1-gzip"'
        resumed = client.get("/", {**accepting("gzip"), "Range": "bytes=100-", "If-Range": '"v1-gzip"'})
        assert resumed.status == 200 or resumed.headers["Content-Encoding"] == "gzip"

    def test_no_transform_keeps_each_coding_as_the_origin_made_it(self, origin, client):
        origin.on("/", compressing("gzip", {"Cache-Control": "max-age=60, no-transform"}))
        for _ in range(2):
            assert [client.get("/", accepting(coding)).headers["Content-Encoding"]
                    for coding in ("gzip", None, "br")] == ["gzip", None, None]
        assert client.get("/", accepting("gzip")).cache.hit

    def test_a_private_reply_passes_as_it_is(self, origin, client):
        origin.on("/", compressing("gzip", {"Cache-Control": "private"}))
        for _ in range(2):
            assert client.get("/", accepting("gzip")).headers["Content-Encoding"] == "gzip"
            assert client.get().body == TEXT

    def test_a_bypassed_request_keeps_its_accept_encoding(self, origin, client):
        client.get("/", {**accepting("zstd, gzip;q=0.5"), "Cookie": "sessionid=1"})
        assert origin.last.headers["Accept-Encoding"] == "zstd, gzip;q=0.5"

    @pytest.mark.parametrize("coding, body", [
        ("deflate", zlib.compress(TEXT)), ("gzip, gzip", gzip.compress(gzip.compress(TEXT))),
    ], ids=["deflate", "twice"])
    def test_an_unknown_coding_is_left_alone(self, origin, server, http1, coding, body):
        origin.on("/", page(body, {"Content-Encoding": coding}))
        for _ in range(3):
            reply = http1.get("/", accepting("gzip, deflate, br"))
            assert (reply.headers["Content-Encoding"], reply.body) == (coding, body)
            server.usage.wait_until_idle()

    def test_a_gzip_body_may_have_several_members(self, origin, http1):
        origin.on("/", page(gzip.compress(TEXT) * 2, {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}),
                  page(TEXT * 2))
        http1.get("/", accepting("gzip"))
        assert http1.get().body == TEXT * 2

    @CODINGS
    def test_a_damaged_body_is_never_decoded_as_if_whole(self, origin, http1, coding):
        body = ENCODE[coding](TEXT)
        origin.on("/", page(body[:len(body) // 2], {"Content-Encoding": coding, "Vary": "Accept-Encoding"}),
                  page(TEXT, {"Vary": "Accept-Encoding"}))
        http1.get("/", accepting(coding))
        try:
            reply = http1.get()
        except Aborted:
            reply = http1.get()
        assert reply.body == TEXT
