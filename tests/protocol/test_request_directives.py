"""What a visitor's own Cache-Control can do (RFC 9111 §5.2.1)."""

import pytest

from harness import page, stale_page

RELOADS = [{"Cache-Control": "no-cache"}, {"Cache-Control": "max-age=0"}, {"Pragma": "no-cache"}]


@pytest.mark.parametrize("reload", RELOADS)
def test_a_reload_does_not_reach_the_origin(origin, client, reload):
    origin.on("/", page(headers={"Age": 10}))
    client.get()
    assert client.get("/", reload).cache.hit
    assert origin.count() == 1


@pytest.mark.config(honor_reload=True)
@pytest.mark.parametrize("reload",
                         [*RELOADS, {"Cache-Control": "max-age=5"}, {"Cache-Control": "min-fresh=9000"}])
def test_a_reload_refreshes_the_page_when_configured(origin, client, reload):
    origin.on("/", page("first", {"Age": 10}), page("second"))
    client.get()
    reloaded = client.get("/", reload)
    assert (reloaded.text, reloaded.cache.fwd) == ("second", "request")
    assert (client.get().text, origin.count()) == ("second", 2)


def test_no_store_keeps_the_reply_out_of_the_cache(origin, client):
    origin.on("/", page("first"), page("second"))
    assert client.get("/", {"Cache-Control": "no-store"}).cache.detail == "request-no-store"
    assert client.get().text == "second"


def test_only_if_cached_never_reaches_the_origin(origin, client):
    origin.on("/", page())
    only_if_cached = {"Cache-Control": "only-if-cached"}
    assert client.get("/", only_if_cached).status == 504
    assert origin.count() == 0
    client.get()
    assert client.get("/", only_if_cached).cache.hit


@pytest.mark.parametrize("directives, accepted, text", [
    ("", "max-stale=500", "old"), ("", "max-stale=50", "new"), ("must-revalidate", "max-stale", "new"),
])
def test_max_stale(origin, http1, directives, accepted, text):
    origin.on("/", stale_page("old", directives), page("new"))
    http1.get()
    assert http1.get("/", {"Cache-Control": accepted}).text == text
