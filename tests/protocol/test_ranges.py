"""Range and If-Range (RFC 9110 §14)."""

import random

import pytest

from harness import Reply, page

DIGITS = "0123456789"
MODIFIED = "Mon, 01 Jan 2001 00:00:00 GMT"


@pytest.mark.parametrize("ranges, content_range, text", [
    ("bytes=2-4", "2-4", "234"), ("bytes=0-0", "0-0", "0"), ("bytes=7-", "7-9", "789"),
    ("bytes=-2", "8-9", "89"), ("bytes=-99", "0-9", DIGITS), ("BYTES=8-99", "8-9", "89"),
    ("bytes=9-" + "9" * 30, "9-9", "9"),
])
def test_a_slice_of_a_stored_page(origin, client, ranges, content_range, text):
    origin.on("/", page(DIGITS, {"X-App": "shop"}))
    client.get()
    reply = client.get("/", {"Range": ranges})
    assert (reply.status, reply.text, reply.cache.hit, reply.headers["X-App"]) == (206, text, True, "shop")
    assert reply.headers["Content-Range"] == f"bytes {content_range}/10"


@pytest.mark.parametrize("ranges", ["bytes=10-", "bytes=-0", "bytes=" + "9" * 30 + "-"])
def test_a_range_beyond_the_page(origin, client, ranges):
    origin.on("/", page(DIGITS))
    for reply in client.get("/", {"Range": ranges}), client.get("/", {"Range": ranges}):
        assert (reply.status, reply.headers["Content-Range"]) == (416, "bytes */10")
    assert (client.get().text, origin.count()) == (DIGITS, 1)


@pytest.mark.parametrize("ranges", ["lines=1-2", "bytes=", "bytes=a-b", "bytes=5-2", "bytes=-"])
def test_a_range_that_is_not_understood_is_ignored(origin, http1, ranges):
    origin.on("/", page(DIGITS))
    http1.get()
    reply = http1.get("/", {"Range": ranges})
    assert (reply.status, reply.text) == (200, DIGITS)


def test_many_ranges_cost_no_more_than_the_whole_page(origin, http1):
    origin.on("/", page(DIGITS * 100))
    http1.get()
    assert http1.get("/", {"Range": "bytes=" + ",".join(["0-"] * 500)}).text == DIGITS * 100


def test_a_range_applies_only_to_a_get_of_a_200(origin, http1):
    origin.on("/", page(DIGITS))
    origin.on("/missing", page(DIGITS, status=404))
    for _ in range(2):
        assert http1.head("/", {"Range": "bytes=0-1"}).status == 200
        assert http1.get("/missing", {"Range": "bytes=0-1"}).text == DIGITS


def test_an_empty_page_has_no_slices(origin, http1):
    origin.on("/", page(""))
    for reply in [http1.get("/", {"Range": ranges}) for ranges in ("bytes=0-", "bytes=-5")]:
        assert reply.status in (200, 416)


@pytest.mark.parametrize("etag, condition, status", [
    ('"v1"', '"v1"', 206), ('"v1"', '"v2"', 200), ('"v1"', 'W/"v1"', 200), ('W/"v1"', 'W/"v1"', 200),
    ('W/"v1"', '"v1"', 200), (None, MODIFIED, 206), (None, "Tue, 02 Jan 2001 00:00:00 GMT", 200),
])
def test_if_range_needs_a_strong_match(origin, client, etag, condition, status):
    origin.on("/", page(DIGITS, {"ETag": etag, "Last-Modified": MODIFIED}))
    client.get()
    reply = client.get("/", {"Range": "bytes=0-1", "If-Range": condition})
    assert (reply.status, reply.text) == (status, "01" if status == 206 else DIGITS)


@pytest.mark.parametrize("body", [DIGITS, list(DIGITS)], ids=["sized", "chunked"])
def test_a_range_that_misses_fills_the_whole_page(origin, client, body):
    origin.on("/", page(body, {"ETag": '"v1"'}))
    reply = client.get("/", {"Range": "bytes=2-4", "If-Range": '"v1"'})
    assert (reply.status, reply.text, reply.headers["Content-Range"]) == (206, "234", "bytes 2-4/10")
    assert "Range" not in origin.last.headers and "If-Range" not in origin.last.headers
    assert (client.get().text, origin.count()) == (DIGITS, 1)


def test_slices_of_a_large_page(origin, client):
    chance = random.Random(1)
    body = chance.randbytes(3_000_000)
    origin.on("/", page(body, {"Content-Type": "video/mp4"}))
    for first in [2_000_000, 0, 65_535, 1 << 20, *chance.sample(range(len(body)), 10)]:
        assert client.get("/", {"Range": f"bytes={first}-{first + 99_999}"}).body == body[first:first
                                                                                          + 100_000]


def ranged_file(request):
    if request.headers["Range"] == "bytes=5000-5009":
        return page(DIGITS, {"Content-Range": "bytes 5000-5009/1000000"}, status=206)
    return page(DIGITS * 100_000)


@pytest.mark.config(limits={"page": "100KiB"})
def test_past_the_page_limit_the_range_goes_through(origin, client):
    origin.on("/", ranged_file)
    for _ in range(2):
        reply = client.get("/", {"Range": "bytes=5000-5009"})
        assert (reply.status, reply.text) == (206, DIGITS)
    assert origin.last.headers["Range"] == "bytes=5000-5009"
    assert len(client.get().body) == 1_000_000


def test_a_bypassed_range_goes_through(origin, client):
    origin.on("/", Reply("01", {"Content-Range": "bytes 0-1/10"}, status=206))
    reply = client.get("/", {"Range": "bytes=0-1", "Authorization": "Bearer 1"})
    assert (origin.last.headers["Range"], reply.status, reply.text) == ("bytes=0-1", 206, "01")
    assert reply.headers["Content-Range"] == "bytes 0-1/10"
