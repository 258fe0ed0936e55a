"""Authorization and cookies: one visitor never gets another's page, and anonymous visitors still hit."""

import pytest

from harness import page


def echo_cookie(request):
    return page(request.headers["Cookie"] or "none", {"Vary": "Cookie"})


def test_authorization_bypasses_the_cache_in_both_directions(origin, client):
    origin.on("/", lambda request: page(request.headers["Authorization"] or "anonymous",
                                        {"Cache-Control": "public, max-age=60"}))
    reply = client.get("/", {"Authorization": "Bearer 1"})
    assert reply.headers["Cache-Status"] == "hyperpage; fwd=bypass; detail=authorization"
    assert client.get().text == "anonymous"
    assert client.get("/", {"Authorization": "Bearer 2"}).text == "Bearer 2"
    assert client.get().cache.hit


@pytest.mark.config(cache_authorized=True, default_ttl="1m")
@pytest.mark.parametrize("control, is_shared", [
    ("public, max-age=60", True), ("s-maxage=60", True), ("max-age=60, must-revalidate", True),
    ("max-age=60", False), ("max-age=60, proxy-revalidate", False), (None, False),
])
def test_cache_authorized_shares_only_what_the_origin_allows(origin, http1, control, is_shared):
    origin.on("/", page(headers={"Cache-Control": control}))
    http1.get("/", {"Authorization": "Bearer 1"})
    assert http1.get("/", {"Authorization": "Bearer 2"}).cache.hit == is_shared
    assert http1.get().cache.hit == is_shared


@pytest.mark.config(cache_authorized=True)
def test_cache_authorized_does_not_cover_session_cookies(origin, http1):
    origin.on("/", page(headers={"Cache-Control": "public, max-age=60"}))
    assert http1.get("/", {"Authorization": "Bearer 1", "Cookie": "sessionid=1"}).cache.fwd == "bypass"


def test_well_known_session_cookies_bypass_the_cache(origin, client):
    origin.on("/", lambda request: page(request.headers["Cookie"] or "anonymous"))
    client.get()
    for name in ["sessionid", "connect.sid", "authjs.session-token", "__Secure-authjs.session-token",
                 "__Secure-next-auth.session-token.0", "PHPSESSID", "_shop_session", "__Host-sessionid"]:
        reply = client.get("/", {"Cookie": f"{name}=1"})
        assert (reply.text, reply.cache.detail) == (f"{name}=1", "session-cookie")
    assert client.get().text == "anonymous"


@pytest.mark.parametrize("lines", [
    ["a=1; sessionid=2; b=3"], ["a=1;sessionid=2"], ["a=1;\tsessionid =2"], ["a=1", "sessionid=2"],
    ['a="x; sessionid=2'], ["junk; sessionid=2"], ["a=1;\xa0sessionid=2"],
    ["_ga=1;; sessionid=2"],
], ids=ascii)
def test_a_session_cookie_is_found_wherever_an_app_could_find_it(origin, client, lines):
    origin.on("/", page("mine"), page("anonymous"))
    assert client.get("/", [("Cookie", line) for line in lines]).cache.fwd == "bypass"
    assert client.get().text == "anonymous"


def test_other_cookies_do_not_bypass(origin, client):
    origin.on("/", page())
    client.get()
    for cookie in ["theme=dark", "last=sessionid", 'prefs={"a": 1,"b": [2]}', ""]:
        assert client.get("/", {"Cookie": cookie}).cache.hit, cookie


@pytest.mark.config(cookies={"session": ["member_*", "!PHPSESSID", "!__Host-theme_session"]})
def test_the_list_of_session_cookies_can_be_changed(origin, http1):
    origin.on("/", page())
    http1.get()
    hits = {"member_42": False, "sessionid": False, "PHPSESSID": True, "__Host-theme_session": True}
    assert {name: http1.get("/", {"Cookie": f"{name}=1"}).cache.hit for name in hits} == hits


def test_analytics_cookies_are_removed_before_forwarding_and_matching(origin, client):
    origin.on("/", echo_cookie)
    assert client.get("/", {"Cookie": "_ga=1; theme=dark; _ga_AB12=2; _fbp=3"}).text == "theme=dark"
    assert client.get("/", {"Cookie": "theme=dark; _gid=4"}).cache.hit
    assert client.get("/", {"Cookie": "theme=light; _ga=1"}).text == "theme=light"


def test_a_visitor_with_only_analytics_cookies_has_none(origin, client):
    origin.on("/", echo_cookie)
    client.get("/", {"Cookie": "_ga=1; _gid=2"})
    assert "Cookie" not in origin.last.headers
    assert client.get().cache.hit


@pytest.mark.config(routes=[{"match": "/admin/*", "cache": False}])
@pytest.mark.parametrize("method, path, cookie", [
    ("GET", "/", "_ga=1;sessionid=2;  b"), ("POST", "/", "_ga=1; a=2"), ("GET", "/admin/", "_ga=1"),
])
def test_a_bypassed_request_keeps_its_cookies_untouched(origin, client, method, path, cookie):
    client.request(method, path, {"Cookie": cookie})
    assert origin.last.headers.all("Cookie") == [cookie]


@pytest.mark.config(cookies={"analytics": ["track_*", "!_gid"], "unvaried": ["banner"]})
def test_the_other_cookie_lists_can_be_changed(origin, http1):
    origin.on("/", echo_cookie)
    assert http1.get("/", {"Cookie": "track_a=1; _ga=2; _gid=3; banner=4"}).text == "_gid=3; banner=4"
    assert http1.get("/", {"Cookie": "_gid=3; banner=5"}).cache.hit
