"""When a stale page is served (RFC 9111 §4.2.4, RFC 5861). stale_page() is 100 seconds stale."""

import pytest

from harness import CLOSE, HANG, RESET, Gate, Raw, Reply, eventually, page, stale_page


def test_a_stale_page_is_replaced(origin, client):
    origin.on("/", stale_page("old"), page("new"))
    client.get()
    refreshed = client.get()
    assert (refreshed.text, refreshed.cache.fwd, refreshed.cache.stored) == ("new", "stale", True)
    assert (client.get().text, origin.count()) == ("new", 2)


def test_stale_while_revalidate_answers_at_once_and_refreshes_once(origin, server, client):
    gate = Gate()
    origin.on("/", stale_page("old", "stale-while-revalidate=500"), page("new", before=[gate]))
    client.get()
    for reply in [client.begin().finish() for _ in range(10)]:
        assert (reply.text, reply.cache.hit) == ("old", True)
        assert reply.cache.ttl <= -99 and int(reply.headers["Age"]) >= 1100
    gate.open()
    eventually(lambda: client.get().text == "new")
    assert origin.count() == 2


def test_a_background_refresh_asks_for_the_whole_page(origin, client):
    origin.on("/", stale_page("old", "stale-while-revalidate=500"), page("new"))
    client.get()
    client.head("/", {"Range": "bytes=0-0", "If-None-Match": '"mine"'})
    origin.wait_for(2)
    assert (origin.last.method, origin.last.headers["Range"]) == ("GET", None)
    assert origin.last.headers["If-None-Match"] == '"old"'


@pytest.mark.parametrize("failure", [Raw(RESET), Reply(status=500), page(["half", CLOSE])],
                         ids=["reset", "error", "truncated"])
def test_a_failed_background_refresh_keeps_the_page_and_is_tried_again(origin, http1, failure):
    origin.on("/", stale_page("old", "stale-while-revalidate=500"), failure, page("new"))
    seen = set()
    eventually(lambda: seen.add(http1.get().text) or "new" in seen)
    assert seen == {"old", "new"}


@pytest.mark.parametrize("directives", [
    "stale-while-revalidate=50", "stale-while-revalidate=500, must-revalidate",
    "stale-while-revalidate=500, proxy-revalidate", "stale-while-revalidate=500, no-cache",
])
def test_stale_while_revalidate_does_not_apply(origin, http1, directives):
    origin.on("/", stale_page("old", directives), page("new"))
    assert [http1.get().text, http1.get().text] == ["old", "new"]


@pytest.mark.parametrize("failure", [
    Reply(status=500), Reply(status=502), Reply(status=504), page(status=503), Raw(CLOSE),
    Raw("garbage\r\n\r\n"),
], ids=["500", "502", "504", "cacheable-503", "closed", "garbage"])
def test_stale_if_error_hides_a_failure(origin, client, failure):
    origin.on("/", stale_page("old", "stale-if-error=500"), failure)
    client.get()
    for reply in client.get(), client.get():
        assert (reply.status, reply.text) == (200, "old")
        assert (reply.cache.fwd, reply.cache.detail) == ("stale", "stale-if-error")
        assert int(reply.headers["Age"]) >= 1100


@pytest.mark.parametrize("directives, status", [
    ("", 500), ("stale-if-error=50", 500), ("stale-if-error=500, must-revalidate", 500),
    ("stale-if-error=500", 403),
])
def test_stale_if_error_does_not_apply(origin, http1, directives, status):
    origin.on("/", stale_page("old", directives), Reply("failed", status=status))
    assert [http1.get().status, http1.get().status] == [200, status]


def test_a_stale_page_stands_in_for_an_unreachable_origin(origin, client):
    origin.on("/", stale_page("old"), page("new"))
    client.get()
    origin.stop()
    reply = client.get()
    assert (reply.status, reply.text, reply.cache.detail) == (200, "old", "stale-if-error")
    origin.start()
    eventually(lambda: client.get().text == "new")


def test_a_stale_page_stands_in_for_an_origin_that_hangs(origin, server, http1):
    origin.on("/", stale_page("old"), Raw(HANG))
    http1.get()
    server.reload(timeouts={"origin": "100ms"})
    assert http1.get().text == "old"


@pytest.mark.parametrize("directive", ["must-revalidate", "proxy-revalidate", "s-maxage=1000", "no-cache"])
def test_directives_that_forbid_standing_in(origin, http1, directive):
    origin.on("/", stale_page("old", directive))
    http1.get()
    origin.stop()
    assert http1.get().status in (502, 504)


@pytest.mark.config(stale_if_unreachable="50s")
def test_standing_in_has_a_limit(origin, http1):
    origin.on("/", stale_page("old"))
    http1.get()
    origin.stop()
    assert http1.get().status == 502


@pytest.mark.parametrize("status", [404, 410])
def test_a_page_that_is_gone_is_dropped(origin, client, status):
    origin.on("/", stale_page("old", "stale-if-error=500"), Reply("gone", status=status), Reply(status=500))
    assert [client.get().status for _ in range(3)] == [200, status, 500]


@pytest.mark.parametrize("answer", [Reply("now", status=404), page("now", {"Cache-Control": "private"})],
                         ids=["gone", "private"])
def test_a_background_refresh_drops_a_page_that_is_no_longer_public(origin, http1, answer):
    origin.on("/", stale_page("old", "stale-while-revalidate=500"), answer)
    http1.get()
    eventually(lambda: http1.get().text == "now")


@pytest.mark.config(routes=[{"match": "/background", "stale_while_revalidate": "10m"},
                            {"match": "/errors", "stale_if_error": "10m"}])
@pytest.mark.parametrize("path, directives, status", [
    ("/background", "", 200), ("/background", "stale-while-revalidate=50", 500),
    ("/background", "must-revalidate", 500), ("/errors", "", 200), ("/errors", "stale-if-error=50", 500),
    ("/errors", "s-maxage=1000", 500), ("/other", "", 500),
])
def test_a_route_gives_allowances_where_the_origin_is_silent(origin, http1, path, directives, status):
    origin.on(path, stale_page("old", directives), Reply(status=500))
    http1.get(path)
    assert http1.get(path).status == status
