"""Bodies that the kernel sends straight from the cache's memory, and may read long after the send."""

import random
import resource

import pytest

from harness import page

KIB = 1 << 10
BINARY = {"Content-Type": "application/octet-stream"}


def body_of(path, size):
    return random.Random(path).randbytes(size)


@pytest.mark.parametrize("size", [8 * KIB - 1, 8 * KIB, 128 * KIB - 1, 128 * KIB + 1, 6000 * KIB])
def test_every_size_comes_back_whole_and_in_parts(origin, client, size):
    body = body_of("/", size)
    origin.on("/", page(body, {**BINARY, "ETag": '"1"'}))
    assert client.get().cache.stored
    assert client.get().body == body
    assert client.get("/", {"Range": "bytes=4097-8000"}).body == body[4097:8001]
    assert client.get("/", {"Range": "bytes=-1"}).body == body[-1:]
    assert client.get("/", {"If-None-Match": '"1"'}).status == 304
    assert client.head().body == b""
    assert client.get().body == body and len(origin.requests) == 1


@pytest.mark.parametrize("size", [20 * KIB + 1, 200 * KIB + 1])
def test_a_reply_that_is_still_unread_is_not_changed_by_what_takes_its_place(origin, server, http1, size):
    origin.on("*", lambda request: page(body_of(request.path, size), BINARY))
    paths = [f"/old/{number}" for number in range(4)]
    for path in paths:
        http1.get(path)
    unread = [server.client().begin(path) for path in paths]
    server.usage.wait_until_idle()
    server.purge(all=True)
    assert server.stats()["memory"]["pages"] == 0
    for number in range(8):
        assert http1.get(f"/new/{number}").cache.stored
    for path, exchange in zip(paths, unread):
        reply = exchange.finish()
        assert reply.cache.hit and reply.body == body_of(path, size)


def test_pages_are_stored_even_where_files_may_not_grow(origin, server):
    server.limit(resource.RLIMIT_FSIZE, 1000)
    body = body_of("/", 200 * KIB)
    origin.on("/", page(body, BINARY))
    replies = [server.client().get() for _ in range(2)]
    assert replies[1].cache.hit and replies[1].body == body
