"""Unsafe methods drop the pages that they change (RFC 9111 §4.4)."""

import pytest

from harness import Gate, Reply, page


@pytest.mark.parametrize("method, status, is_dropped", [
    ("POST", 200, True), ("PUT", 204, True), ("DELETE", 303, True), ("PATCH", 200, True), ("MOVE", 201, True),
    ("POST", 403, False), ("POST", 500, False), ("OPTIONS", 200, False),
])
def test_success_drops_the_target(origin, client, method, status, is_dropped):
    origin.on("/", page("before"), Reply(status=status), page("after"))
    client.get()
    client.request(method, "/", {"Cookie": "sessionid=1"}, "data")
    assert client.get().text == ("after" if is_dropped else "before")


@pytest.mark.config(key={"cookies": ["currency"]})
def test_every_variant_is_dropped_and_no_other_page(origin, client):
    origin.on("*", page(headers={"Vary": "X-Team"}))
    requests = [("/a", {"X-Team": "red"}), ("/a", {"X-Team": "blue"}), ("/a", {"Cookie": "currency=EUR"}),
                ("/a/b", {}), ("/a", {"Host": "other.test"})]
    for request in requests:
        client.get(*request)
    client.post("/a?utm_source=form")
    assert [client.get(*request).cache.hit for request in requests] == [False, False, False, True, True]


@pytest.mark.parametrize("field", ["Location", "Content-Location"])
@pytest.mark.parametrize("reference", ["/items/1", "1", "../items/1#top", "http://site.test/items/1"])
def test_a_page_that_the_reply_points_to_is_dropped(origin, http1, field, reference):
    origin.on("/items/1", page("before"), page("after"))
    origin.on("/items/new", Reply(headers={field: reference}, status=201))
    http1.get("/items/1")
    http1.post("/items/new")
    assert http1.get("/items/1").text == "after"


def test_a_reply_cannot_drop_the_pages_of_another_host(origin, http1):
    origin.on("/", page())
    origin.on("/form", Reply(headers={"Location": "http://other.test/"}, status=303))
    hosts = [{"Host": "site.test"}, {"Host": "other.test"}]
    for host in hosts:
        http1.get("/", host)
    http1.post("/form")
    assert all(http1.get("/", host).cache.hit for host in hosts)


def test_purge_on_the_public_listener_drops_nothing(origin, client):
    origin.on("/", page("before"), Reply("an app that takes any method"), page("after"))
    client.get()
    client.request("PURGE", "/")
    assert client.get().text == "before"


def test_a_post_may_bring_the_new_page_with_it(origin, client):
    """RFC 9110 §9.3.3."""
    origin.on("/a", page("before"), page("posted", {"Content-Location": "/a"}), page("rendered"))
    client.get("/a")
    assert client.post("/a", body="data").text == "posted"
    hit = client.get("/a")
    assert (hit.text, hit.cache.hit) == ("posted", True)
    assert client.post("/a", body="data").text == "rendered"


@pytest.mark.config(default_ttl="1h")
@pytest.mark.parametrize("request_headers, reply_headers", [
    ({}, {"Content-Location": None}), ({}, {"Content-Location": "/b"}), ({}, {"Cache-Control": None}),
    ({}, {"Content-Location": "//other.test/a"}), ({}, {"Set-Cookie": "id=1"}),
    ({"Cookie": "sessionid=1"}, {}), ({"Authorization": "Bearer 1"}, {}), ({"Cache-Control": "no-store"}, {}),
])
def test_no_other_reply_to_a_post_is_stored(origin, http1, request_headers, reply_headers):
    origin.on("*", page("posted", {"Content-Location": "/a", **reply_headers}), page("rendered"))
    http1.post("/a", request_headers, "data")
    assert [http1.get("/a").text, http1.get("/b").text] == ["rendered", "rendered"]


def test_a_render_from_before_the_change_is_neither_joined_nor_stored(origin, client):
    gate = Gate()
    origin.on("/", page("before", before=[gate]), Reply("changed"), page("after"))
    early = client.begin()
    gate.wait_for()
    client.post()
    assert client.get().text == "after"
    gate.open()
    assert early.finish().text == "before"
    assert client.get().text == "after"
