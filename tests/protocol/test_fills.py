"""Concurrent misses on one page."""

import itertools

import pytest

from harness import CLOSE, RESET, Aborted, Gate, Raw, Reply, eventually, page, stale_page


def begin_many(client, count):
    """Over HTTP/2, a hundred to a connection."""
    if not client.http2:
        return [client.begin() for _ in range(count)]
    connections = [client.connect() for _ in range(0, count, 100)]
    return [client.begin(connection=connections[number // 100]) for number in range(count)]


@pytest.fixture
def gate():
    return Gate()


@pytest.fixture
def crowd(server, client, gate):
    """Sends one request to the gate, and leaves the others waiting behind it."""
    def gather(first, *others):
        exchanges = [client.begin("/", first)]
        gate.wait_for()
        exchanges += [client.begin("/", headers) for headers in others]
        server.usage.wait_until_idle()
        return exchanges
    return gather


def test_a_thousand_requests_for_a_cold_page_cause_one_render(origin, server, client, gate):
    origin.on("/", page("hello", before=[gate]))
    exchanges = begin_many(client, 1000)
    server.usage.wait_until_idle()
    gate.open()
    replies = [exchange.finish() for exchange in exchanges]
    assert {(reply.status, reply.text) for reply in replies} == {(200, "hello")}
    assert origin.count() == 1
    assert sum(not (reply.cache.collapsed or reply.cache.hit) for reply in replies) == 1


def test_a_hundred_requests_for_an_uncacheable_page_run_side_by_side(origin, server, client, gate):
    bodies, renders = Gate(), itertools.count()
    origin.on("/", lambda _: page([bodies, str(next(renders))], {"Cache-Control": "private"}, before=[gate]))
    exchanges = begin_many(client, 100)
    server.usage.wait_until_idle()
    gate.open()
    bodies.wait_for(100)
    bodies.open()
    assert sorted(int(exchange.finish().text) for exchange in exchanges) == list(range(100))


def test_an_uncacheable_page_is_remembered_so_that_nobody_waits_for_a_header(origin, client, gate):
    origin.on("/", Reply("private"), Reply("private", before=[gate]))
    client.get()
    exchanges = begin_many(client, 100)
    gate.wait_for(100)
    gate.open()
    assert {exchange.finish().text for exchange in exchanges} == {"private"}


def test_a_page_that_turns_cacheable_is_stored_at_once(origin, client):
    origin.on("/", page(headers={"Set-Cookie": "first=1"}), page("public"))
    client.get()
    assert client.get().cache.stored
    assert client.get().cache.hit


@pytest.mark.parametrize("headers", [
    {"Set-Cookie": "id=1"}, {"Cache-Control": "private"}, {"Cache-Control": None}, {"Vary": "*"},
    {"Cache-Control": "no-cache", "ETag": '"1"'},
    {"Cache-Control": "max-age=0, must-revalidate", "ETag": '"1"'},
])
def test_waiters_never_get_a_reply_that_they_could_not_get_from_the_cache(origin, gate, crowd, headers):
    origin.on("/", lambda request: page(request.headers["X-User"], headers, before=[gate]))
    exchanges = crowd(*({"X-User": user} for user in "abc"))
    gate.open()
    assert [exchange.finish().text for exchange in exchanges] == list("abc")


def test_waiters_recheck_vary_and_each_variant_is_rendered_once(origin, gate, crowd):
    origin.on("/", lambda request: page(request.headers["X-Team"], {"Vary": "X-Team"}, before=[gate]))
    teams = ["red", "blue", "green"] * 4
    exchanges = crowd(*({"X-Team": team} for team in teams))
    gate.open()
    assert [exchange.finish().text for exchange in exchanges] == teams
    assert origin.count() == 3


def test_a_logged_in_visitor_joins_no_fill(origin, client, gate, crowd):
    origin.on("/", page("anonymous", before=[gate]), page("mine"))
    crowd({})
    assert client.get("/", {"Cookie": "sessionid=1"}).text == "mine"


def test_a_render_with_tracking_parameters_is_not_shared(origin, server, client, gate):
    origin.on("/", lambda request: page(request.target, before=[gate]))
    client.begin("/?gclid=mine")
    gate.wait_for()
    other = client.begin("/")
    server.usage.wait_until_idle()
    gate.open()
    assert other.finish().text == "/"


def test_each_waiter_gets_the_answer_to_its_own_request(origin, gate, crowd):
    origin.on("/", page("0123456789", {"ETag": '"v1"'}, before=[gate]))
    exchanges = crowd({"Range": "bytes=0-1"}, {"If-None-Match": '"v1"'}, {"Range": "bytes=-2"}, {})
    gate.open()
    replies = [exchange.finish() for exchange in exchanges]
    assert [(reply.status, reply.text) for reply in replies] == [
        (206, "01"), (304, ""), (206, "89"), (200, "0123456789")]
    assert origin.count() == 1


def test_waiters_get_bytes_as_they_arrive(origin, gate, crowd):
    origin.on("/", page(["shell ", gate, "content"]))
    exchanges = crowd({}, {}, {})
    for exchange in exchanges:
        exchange.read_until(b"shell ")
    gate.open()
    assert [exchange.finish().text for exchange in exchanges] == ["shell content"] * 3
    assert origin.count() == 1


def test_waiters_share_one_revalidation(origin, client, gate, crowd):
    origin.on("/", stale_page("old"), page(status=304, before=[gate]))
    client.get()
    exchanges = crowd({}, {}, {})
    gate.open()
    assert [exchange.finish().text for exchange in exchanges] == ["old"] * 3
    assert origin.count() == 2


@pytest.mark.parametrize("stage", ["header", "body"])
def test_the_first_client_hanging_up_harms_nobody(origin, server, client, gate, crowd, stage):
    origin.on("/", page("hello", before=[gate]) if stage == "header" else page(["hel", gate, "lo"]))
    first, waiter = crowd({}, {})
    first.abort()
    server.usage.wait_until_idle()
    gate.open()
    assert (waiter.finish().text, client.get().text, origin.count()) == ("hello", "hello", 1)


def test_a_fill_that_everyone_has_left_is_still_stored(origin, server, client, gate, crowd):
    origin.on("/", page("hello", before=[gate]))
    crowd({})[0].abort()
    server.usage.wait_until_idle()
    gate.open()
    eventually(lambda: server.stats()["memory"]["pages"] == 1)
    assert (client.get().text, origin.count()) == ("hello", 1)


def test_a_fill_that_dies_part_way_aborts_every_waiter(origin, client, gate, crowd):
    origin.on("/", page(["half", gate, CLOSE]), page("whole"))
    exchanges = crowd({}, {}, {})
    for exchange in exchanges:
        exchange.read_until(b"half")
    gate.open()
    for exchange in exchanges:
        with pytest.raises(Aborted):
            exchange.finish()
    assert client.get().text == "whole"


def test_a_fill_that_fails_leaves_no_waiter_hanging(origin, gate, crowd):
    origin.on("/", Raw(gate, RESET))
    exchanges = crowd({}, {}, {})
    gate.open()
    assert [exchange.finish().status for exchange in exchanges] == [502] * 3


def test_every_waiter_gets_the_stale_page_when_the_refresh_fails(origin, client, gate, crowd):
    origin.on("/", stale_page("old", "stale-if-error=500"), Reply(status=500, before=[gate]))
    client.get()
    exchanges = crowd({}, {}, {})
    gate.open()
    assert [exchange.finish().text for exchange in exchanges] == ["old"] * 3


@pytest.mark.config(limits={"page": "64KiB"})
def test_waiters_get_all_of_a_page_that_turns_out_too_large(origin, client, gate, crowd):
    parts = [bytes([number]) * 30_000 for number in range(20)]
    origin.on("/", page([parts[0], gate, *parts[1:]]))
    exchanges = crowd({}, {}, {})
    gate.open()
    assert all(exchange.finish().body == b"".join(parts) for exchange in exchanges)
    assert not client.get().cache.hit
