"""Peak resident memory stays within 1.15 x memory.size + 40 MiB, whatever the traffic.

HYPERPAGE_FULL_CHURN=1 sends twenty times a 64 MiB cache through each test, which takes several minutes.
"""

import contextlib
import itertools
import os
import random
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import Aborted, Raw, Reply, eventually, is_sanitized, page

KIB, MIB = 1 << 10, 1 << 20
IS_FULL = bool(os.environ.get("HYPERPAGE_FULL_CHURN"))
SIZE = 64 * MIB if IS_FULL else 16 * MIB
CHURN = 20 * SIZE
SMALL_CHURN = CHURN if IS_FULL else 3 * SIZE  # where a request brings few bytes
BINARY = {"Content-Type": "application/octet-stream"}

pytestmark = [
    pytest.mark.config(memory={"size": SIZE}, timeouts={"idle": "1h", "request": "1h", "send": "1h"}),
    pytest.mark.timeout(3600 if IS_FULL else 300),
]


@pytest.fixture
def server(start):
    if is_sanitized():
        pytest.skip("a sanitizer has memory of its own")
    server = start()
    yield server
    peak, bound = server.usage.peak_resident_bytes() / MIB, 1.15 * SIZE / MIB + 40
    print(f"peak {peak:.1f} MiB, bound {bound:.1f} MiB, after {server.usage.cpu_seconds():.1f} s of CPU")
    assert peak <= bound
    assert server.stats()["memory"]["bytes"] <= SIZE


def churn(origin, server, count, reply, target=lambda number: f"/{number}", fields=lambda number: ""):
    """Sends `count` requests, each numbered, with as little work in Python as possible."""
    renders, batches = itertools.count(), iter(range(0, count, 50))

    def answer_all(wire):
        while True:
            head, body = reply(next(renders))
            wire.send(b"HTTP/1.1 200 OK\r\n%sContent-Length: %d\r\n\r\n%s" % (head.encode(), len(body), body))
            wire.read_through(b"\r\n\r\n")

    def ask(connection):
        for first in batches:
            connection.send("".join(f"GET {target(number)} HTTP/1.1\r\nHost: a\r\n{fields(number)}\r\n"
                                    for number in range(first, first + 50)).encode())
            for _ in range(50):
                head = connection.read_through(b"\r\n\r\n")
                assert head.startswith(b"HTTP/1.1 200"), head
                connection.read(int(head.lower().partition(b"content-length:")[2].split()[0]))

    origin.on("*", Raw(answer_all))
    with ThreadPoolExecutor() as pool:
        list(pool.map(ask, [server.client().connect() for _ in range(4)]))


FRESH = "Cache-Control: max-age=3600\r\n"


def test_tiny_pages(origin, server):
    bookkeeping = 512  # about what a tiny page takes in all
    churn(origin, server, (CHURN if IS_FULL else SIZE * 3 // 2) // bookkeeping, lambda _: (FRESH, b"tiny"))
    assert server.stats()["memory"]["bytes"] > SIZE / 2


@pytest.mark.parametrize("tiers", [
    "memory", pytest.param("disk", marks=pytest.mark.config(disk={"path": "disk", "size": 4 * SIZE})),
])
def test_pages_whose_sizes_drift(origin, server, tiers):
    """Memory freed in small pieces is of little use for large ones, unless the allocator can merge it."""
    for size in 4 * KIB, 70 * KIB, 9 * KIB, 300 * KIB:
        churn(origin, server, SMALL_CHURN // 4 // size, lambda _: (FRESH, bytes(random.randrange(2 * size))),
              target=lambda number: f"/{size}/{number}")
    if tiers == "disk":
        assert server.stats()["disk"]["pages"] > 0


@pytest.mark.parametrize("head", [FRESH, "Cache-Control: private\r\n"], ids=["cacheable", "uncacheable"])
@pytest.mark.parametrize("query", ["", "?utm_source=a"], ids=["plain", "tracked"])
def test_endless_urls(origin, server, head, query):
    churn(origin, server, SMALL_CHURN // (12 * KIB), lambda _: (head, b""),
          target=lambda number: f"/{number:x}-{'a' * 12 * KIB}/page{query}")


def test_endless_variants(origin, server):
    churn(origin, server, SMALL_CHURN // (12 * KIB), lambda _: (FRESH + "Vary: X-Team\r\n", b""),
          target=lambda number: f"/{number // 500}", fields=lambda number: f"X-Team: {number:012000}\r\n")


def test_endless_classes_and_tags(origin, server):
    def reply(number):
        tags = " ".join(f"{number}-{tag}" for tag in range(500))
        return f"{FRESH}Hyperpage-Class: class-{number}\r\nSurrogate-Key: {tags}\r\n", b""
    churn(origin, server, SMALL_CHURN // (8 * KIB), reply)


def test_pages_being_compressed(origin, server):
    text = random.Random(1).randbytes(16 * KIB).hex().encode() * 16

    def visit(number):
        client = server.client()
        for coding in "br", "gzip":
            assert client.get(f"/{number}", {"Accept-Encoding": coding}).content == text
        client.close()

    origin.on("*", page(text))
    with ThreadPoolExecutor(32) as pool:
        list(pool.map(visit, range(SMALL_CHURN // len(text))))


def drain(exchange):
    return sum(len(part) for part in iter(exchange.read_some, b""))


@pytest.mark.parametrize("is_sized", [True, False], ids=["sized", "chunked"])
def test_huge_pages_side_by_side(origin, server, is_sized):
    def answer(request):
        size = int(request.path.split("/")[1])
        return page([bytes(MIB)] * size, {**BINARY, "Content-Length": size * MIB if is_sized else None})

    def download(number):
        size = SIZE // MIB * [1, 2, 4, 7, 1, 2, 4, 20][number % 8] // 8
        assert drain(server.client().begin(f"/{size}/{number}")) == size * MIB

    origin.on("*", answer)
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(download, range(32)))


@pytest.mark.parametrize("control", ["max-age=3600", "private"])
def test_slow_readers(origin, server, protocol, control):
    """Each reader pins a page that would otherwise have been evicted."""
    size = 6 * MIB  # more than a socket's buffers take
    origin.on("*", page(bytes(size), {**BINARY, "Cache-Control": control}))
    client = server.client(protocol)
    readers = [client.begin(f"/{number}") for number in range((CHURN if IS_FULL else 6 * SIZE) // size)]
    for reader in readers:
        reader.head()
    server.usage.wait_until_idle()
    assert [drain(reader) for reader in readers[::5]] == [size] * len(readers[::5])


def test_slow_readers_of_pages_in_memory(origin, server, http2):
    """Flow control stops each stream after 64 KiB, so that no socket buffer hides the rest."""
    size = 512 * KIB
    origin.on("*", page(bytes(size), BINARY))
    for number in range((CHURN if IS_FULL else 6 * SIZE) // size):
        if number % 100 == 0:
            connection = http2.connect()
        assert len(http2.get(f"/{number}").body) == size
        assert http2.begin(f"/{number}", connection=connection).head().status == 200


def test_many_readers_of_one_page_share_it(origin, server, http2):
    origin.on("/", page(bytes(MIB), BINARY))
    connection = http2.connect()
    readers = [http2.begin(connection=connection) for _ in range(120)]
    assert {reader.head().status for reader in readers} == {200}


def test_a_pipeline_that_is_never_read(origin, server, http1):
    origin.on("/", page(bytes(32 * KIB), BINARY))
    connection = http1.connect()
    connection.socket.settimeout(0.3)
    with pytest.raises(TimeoutError):
        for _ in range(200):
            connection.send(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n" * 40_000)


def test_unfinished_uploads(server, client):
    for _ in range(200):
        client.begin_upload().send(bytes(500 * KIB))
    server.usage.wait_until_idle()


def test_a_huge_private_reply_to_a_client_that_does_not_read(origin, server, client):
    sent = threading.Event()
    origin.on("/", Reply([*[bytes(MIB)] * 100, lambda _wire: sent.set()]))
    client.begin().head()
    eventually(sent.is_set)


def test_a_small_body_that_decompresses_to_a_huge_one(origin, server, http1):
    compressor = zlib.compressobj(wbits=31)
    packed = b"".join([*(compressor.compress(bytes(MIB)) for _ in range(128)), compressor.flush()])
    origin.on("/", page(packed, {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}),
              page("plain", {"Vary": "Accept-Encoding"}))
    assert http1.get("/", {"Accept-Encoding": "gzip"}).body == packed
    for coding in "identity", "br":
        with contextlib.suppress(Aborted):
            drain(http1.begin("/", {"Accept-Encoding": coding}))
    server.usage.wait_until_idle()


@pytest.mark.parametrize("request_size", [0, 500, 30_000], ids=["unused", "used", "used-for-a-large-header"])
def test_an_idle_connection_takes_at_most_8_kib(origin, start, request_size):
    if is_sanitized():
        pytest.skip("a sanitizer has memory of its own")
    origin.on("/", page())
    server = start()
    client, count = server.client(), 10_000
    client.get()
    before = server.usage.resident_bytes()
    for _ in range(count):
        connection = client.connect()
        if request_size:
            connection.send(b"GET / HTTP/1.1\r\nHost: site.test\r\nX-A: %s\r\n\r\n" % (b"a" * request_size))
            connection.read_through(b"\r\n\r\npage")
    eventually(lambda: server.usage.descriptors() > count)
    server.usage.wait_until_idle()
    each = (server.usage.resident_bytes() - before) / count
    print(f"{each:.0f} bytes each")
    assert each <= 8 * KIB
