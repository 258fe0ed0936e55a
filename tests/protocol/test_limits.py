"""Past each limit comes a quick, specific refusal, and other clients are unharmed."""

import contextlib
import itertools
import select
import socket
import ssl

import pytest
from hyperframe.frame import HeadersFrame

from harness import HANG, PATIENCE, Aborted, Client, Reply, eventually, page

KIB, MIB = 1 << 10, 1 << 20


@pytest.fixture(autouse=True)
def pages(origin):
    origin.on("*", page("hello"))


@pytest.mark.parametrize("size, status", [(16_000, 200), (17_000, 414), (40_000, 414)])
def test_request_line(client, size, status):
    assert client.get("/" + "a" * size).status == status
    assert client.get().text == "hello"


@pytest.mark.parametrize("start_of_request, status", [("GET /", 414), ("GET / HTTP/1.1\r\nX-A: ", 431)])
def test_the_refusal_does_not_wait_for_the_end(http1, start_of_request, status):
    connection = http1.send(start_of_request + "a" * 100 * KIB)
    assert connection.receive().status == status
    assert connection.is_closed_by_peer()


@pytest.mark.parametrize("fields", [
    {"X-A": "a" * 64_600}, {"X-A": "a" * 65_533}, {"a" * 65_533: "1"},
    {f"X-{number}": "a" * 100 for number in range(1000)},
], ids=["just-past", "longest-value", "longest-name", "many"])
def test_header(origin, client, fields):
    assert client.get("/", fields).status == 431
    assert (client.get().text, origin.count()) == ("hello", 1)


@pytest.mark.config(limits={"request_line": "1KiB", "header": "4KiB"})
def test_both_can_be_lowered(client):
    assert client.get("/" + "a" * 900, {"X-A": "a" * 2500}).status == 200
    assert client.get("/" + "a" * 1100).status == 414
    assert client.get("/", {"X-A": "a" * 4200}).status == 431


@pytest.mark.config(limits={"request_body": "100KiB"})
class TestRequestBody:
    @pytest.mark.parametrize("is_sized", [True, False], ids=["sized", "chunked"])
    @pytest.mark.parametrize("size, status", [(100 * KIB, 200), (100 * KIB + 1, 413), (2 * MIB, 413)])
    def test_the_limit_is_exact(self, origin, client, is_sized, size, status):
        assert client.post(body=bytes(size) if is_sized else [bytes(size)]).status == status
        assert origin.count() == (status == 200)
        assert client.get().text == "hello"

    @pytest.mark.parametrize("expect", [None, "100-continue"])
    def test_a_declared_length_is_refused_before_the_body_is_sent(self, client, expect):
        assert client.begin_upload("/", {"Content-Length": MIB, "Expect": expect}).next_head().status == 413


@pytest.mark.config(limits={"spool": "4MiB"})
class TestSpool:
    def test_space_is_shared_and_given_back(self, server, client):
        unfinished = client.begin_upload()
        unfinished.send(bytes(3 * MIB))
        server.usage.wait_until_idle()
        assert client.post(body=bytes(3 * MIB)).status == 503
        assert client.post(body="small").status == 200
        unfinished.abort()
        for _ in range(3):
            eventually(lambda: client.post(body=bytes(3 * MIB)).status == 200)

    def test_a_download_goes_at_the_clients_pace_once_it_is_full(self, origin, server, client):
        body = bytes(range(256)) * 80 * KIB
        origin.on("/", Reply(body))
        exchange = client.begin()
        exchange.head()
        server.usage.wait_until_idle()
        assert exchange.finish().body == body


def test_spool_files_are_not_left_behind(start, tmp_path):
    (tmp_path / "spool").mkdir()
    server = start(spool_path=tmp_path / "spool")
    server.client().begin_upload().send(bytes(3 * MIB))
    eventually(lambda: any(name.startswith(str(tmp_path / "spool")) for name in server.usage.open_files()))
    server.kill()
    assert list((tmp_path / "spool").iterdir()) == []


@pytest.mark.config(limits={"connections": 5})
def test_connections(server, http1):
    connections = [http1.connect() for _ in range(5)]
    assert [http1.begin(connection=each).finish().status for each in connections] == [200] * 5
    assert http1.begin().finish().status == 503
    assert http1.begin(connection=connections[0]).finish().status == 200
    assert server.admin("/healthz").status == 200
    connections[0].close()
    eventually(lambda: http1.begin().finish().status == 200)


@pytest.mark.config(limits={"connections": 2})
def test_tls_connections_count_too_and_are_refused_without_a_handshake(server, http1, http2):
    connections = [http2.connect() for _ in range(2)]
    assert http1.get().status == 503
    with pytest.raises((ConnectionError, ssl.SSLEOFError, ssl.SSLZeroReturnError)):
        http2.connect()
    assert [http2.begin(connection=each).finish().status for each in connections] == [200] * 2


def test_admin_connections_have_a_limit_of_their_own(server, http1):
    with contextlib.closing(Client(server.addresses("admin")[0])) as crowd:
        for _ in range(256):
            crowd.connect()
        assert (server.admin("/healthz").status, http1.get().status) == (503, 200)
    eventually(lambda: server.admin("/healthz").status == 200)


@pytest.mark.config(limits={"page": "10KiB"})
@pytest.mark.parametrize("is_sized", [True, False], ids=["sized", "chunked"])
@pytest.mark.parametrize("size, is_stored", [(10 * KIB, True), (10 * KIB + 1, False)])
def test_page_size(origin, client, is_sized, size, is_stored):
    origin.on("/", page(bytes(size) if is_sized else [bytes(size)]))
    first, second = client.get(), client.get()
    assert (len(first.body), len(second.body), second.cache.hit) == (size, size, is_stored)
    assert (first.cache.detail == "too-large") == (is_sized and not is_stored)


@pytest.mark.config(limits={"tags": 10})
@pytest.mark.parametrize("count, reason", [(10, None), (11, "too-many-tags")])
def test_a_page_is_not_stored_without_all_its_tags(origin, http1, count, reason):
    origin.on("/", page(headers={"Surrogate-Key": " ".join(f"tag{number}" for number in range(count))}))
    assert http1.get().cache.detail == reason
    assert http1.get().cache.hit == (reason is None)


@pytest.mark.config(timeouts={"request": "200ms"})
class TestTimeToSendARequest:
    @pytest.mark.parametrize("sent", [
        "GET / HT", "GET / HTTP/1.1\r\nHost: a\r\n",
        "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 10\r\n\r\nx",
    ], ids=["line", "header", "body"])
    def test_an_unfinished_request(self, origin, http1, sent):
        connection = http1.send(sent)
        assert connection.receive().status == 408
        assert connection.is_closed_by_peer() and origin.connections == 0

    @pytest.mark.parametrize("sent", [
        "GET / HTTP/1.1\r\nX-A: ", "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 100000\r\n\r\n",
    ], ids=["header", "body"])
    def test_a_trickle_does_not_extend_it(self, http1, sent):
        connection = http1.send(sent)
        eventually(lambda: select.select([connection.socket], [], [], 0.02)[0] or connection.send(b"a"))
        assert connection.receive().status == 408

    def test_an_unfinished_http2_header(self, origin, http2):
        """No other frame may come between a header's parts, so the whole connection goes."""
        connection = http2.connect()
        with pytest.raises(Aborted):
            fields = connection.state.encoder.encode([(":method", "GET")])
            connection.wire.send(HeadersFrame(1, fields).serialize())
            while True:
                connection.pump()
        assert origin.connections == 0

    def test_an_unfinished_http2_body(self, http2):
        assert http2.begin_upload().head().status == 408

    def test_an_unfinished_tls_handshake(self, server):
        with socket.create_connection(server.addresses("https")[0], PATIENCE) as connection:
            connection.sendall(b"\x16\x03\x01")
            with contextlib.suppress(ConnectionResetError):
                assert connection.recv(1) in (b"", b"\x15")  # nothing, or an alert


@pytest.mark.config(timeouts={"idle": "200ms"})
def test_an_idle_connection_is_closed_without_a_reply(http1):
    connection = http1.send("GET / HTTP/1.1\r\nHost: a\r\n\r\n")
    assert connection.receive().text == "hello"
    assert connection.is_closed_by_peer()


@pytest.mark.config(timeouts={"send": "200ms"}, limits={"spool": "1MiB"})
def test_time_to_read_a_reply(origin, client):
    origin.on("/", Reply(itertools.chain(itertools.repeat(bytes(MIB), 64), [HANG])))
    exchange = client.begin()
    origin.wait_for(1)
    eventually(lambda: origin.open_connections == 0)
    with pytest.raises(Aborted):
        exchange.finish()
