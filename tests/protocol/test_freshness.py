"""Lifetimes and ages (RFC 9111 §4.2), and CDN-Cache-Control (RFC 9213)."""

import time
from email.utils import parsedate_to_datetime

import pytest

from harness import Gate, Reply, eventually, http_date, page

SLACK = 60  # seconds that a test may take on a loaded machine


def second_reply(origin, client, headers):
    origin.on("/", Reply("page", headers))
    client.get()
    return client.get()


@pytest.mark.parametrize("headers, ttl", [
    ({"Cache-Control": "max-age=1000"}, 1000),
    ({"Cache-Control": "MAX-AGE=001000"}, 1000),
    ({"Cache-Control": 'max-age="1000"'}, 1000),
    ({"Cache-Control": ",unknown=1,, max-age=1000 ,"}, 1000),
    ({"Cache-Control": "max-age=5000, s-maxage=1000"}, 1000),
    ({"Cache-Control": "s-maxage=1000, max-age=0"}, 1000),
    ([("Cache-Control", "max-age=5000"), ("Cache-Control", "s-maxage=1000")], 1000),
    ({"Cache-Control": "max-age=1000", "Expires": "0"}, 1000),
    ({"Cache-Control": "max-age=1000", "Pragma": "no-cache"}, 1000),
    ({"Cache-Control": "max-age=1000", "Date": "yesterday"}, 1000),
    ({"Cache-Control": "max-age=1000", "Age": 400}, 600),
    ({"Cache-Control": "max-age=1000", "Age": "400, 0"}, 600),
    ({"Cache-Control": "max-age=1000", "Age": "-400"}, 1000),
    ({"CDN-Cache-Control": "max-age=1000", "Cache-Control": "no-store"}, 1000),
    ({"CDN-Cache-Control": "max-age=1000", "Cache-Control": "s-maxage=5000", "Expires": "0"}, 1000),
    ({"CDN-Cache-Control": "unknown, max-age=1000", "Age": 400}, 600),
    ({"CDN-Cache-Control": "max-age=5000, &&", "Cache-Control": "max-age=1000"}, 1000),
    ({"CDN-Cache-Control": "", "Cache-Control": "max-age=1000"}, 1000),
])
def test_time_left(origin, http1, headers, ttl):
    hit = second_reply(origin, http1, headers)
    assert hit.cache.hit and ttl - SLACK < hit.cache.ttl <= ttl


@pytest.mark.parametrize("headers", [
    {"Cache-Control": "max-age=0"},
    {"Cache-Control": "max-age=-1000"},
    {"Cache-Control": "max-age=1000, s-maxage=0"},
    {"Cache-Control": "max-age=1000, no-cache"},
    {"Cache-Control": "max-age=1000", "Age": 1000},
    {"Cache-Control": "max-age=1000", "Age": "9" * 30},
    {"Cache-Control": "max-age=1000", "Date": "Mon, 01 Jan 2001 00:00:00 GMT"},
    {"Expires": "0"},
    {"Expires": "Mon, 01 Jan 2001 00:00:00 GMT"},
    {"Expires": "Monday, 01-Jan-99 00:00:00 GMT"},
    {"Expires": "2099-01-01T00:00:00Z"},
    {"Expires": "Thu, 01 Jan 2099 00:00:00 PST"},
    {"Expires": "Thu, 32 Jan 2099 00:00:00 GMT"},
    {"CDN-Cache-Control": "no-store", "Cache-Control": "max-age=1000"},
    {"CDN-Cache-Control": "private", "Cache-Control": "max-age=1000"},
    {"CDN-Cache-Control": "no-cache", "Cache-Control": "max-age=1000"},
    {"CDN-Cache-Control": "max-age=0", "Expires": "Thu, 01 Jan 2099 00:00:00 GMT"},
])
def test_never_fresh(origin, http1, headers):
    assert not second_reply(origin, http1, headers).cache.hit
    assert origin.count() == 2


@pytest.mark.parametrize("layout", [
    "%a, %d %b %Y %H:%M:%S GMT", "%A, %d-%b-%y %H:%M:%S GMT", "%a %b %e %H:%M:%S %Y",
], ids=["imf", "rfc850", "asctime"])
def test_expires_in_each_date_format(origin, client, layout):
    hit = second_reply(origin, client, {"Expires": time.strftime(layout, time.gmtime(time.time() + 1000))})
    assert 1000 - SLACK < hit.cache.ttl <= 1000


@pytest.mark.parametrize("headers", [
    {"Cache-Control": "max-age=" + "9" * 30}, {"Expires": "Fri, 31 Dec 9999 23:59:59 GMT"},
])
def test_a_huge_lifetime_does_not_overflow(origin, http1, headers):
    assert second_reply(origin, http1, headers).cache.ttl > 365 * 86400


def test_expires_counts_from_the_date_of_an_origin_whose_clock_is_fast(origin, http1):
    hit = second_reply(origin, http1, {"Date": http_date(5000), "Expires": http_date(6000)})
    assert 1000 - SLACK < hit.cache.ttl <= 1001


@pytest.mark.parametrize("date, age", [(-500, 100), (-100, 500)])
def test_age_is_the_greater_of_what_date_and_age_say(origin, client, date, age):
    hit = second_reply(origin, client, {"Cache-Control": "max-age=1000", "Date": http_date(date), "Age": age})
    assert 500 <= int(hit.headers["Age"]) < 500 + SLACK


def test_a_hit_keeps_the_date_of_the_origin(origin, client):
    date = http_date(-100)
    assert second_reply(origin, client,
                        {"Cache-Control": "max-age=1000", "Date": date}).headers["Date"] == date


def test_a_missing_date_is_supplied(origin, client):
    origin.on("/", page())
    origin.on("/private", Reply())
    for reply in client.get(), client.get(), client.get("/private"):
        assert abs(parsedate_to_datetime(reply.headers["Date"]).timestamp() - time.time()) < SLACK


def test_a_page_expires_as_time_passes(origin, http1):
    origin.on("/", page("first", {"Cache-Control": "max-age=1"}), page("second"))
    began = time.monotonic()
    assert http1.get().text == "first"
    eventually(lambda: http1.get().text == "second")
    assert time.monotonic() - began > 0.9


def test_time_spent_rendering_counts_as_age(origin, http1):
    gate = Gate()
    origin.on("/", page(headers={"Age": 10}, before=[gate]))
    exchange = http1.begin()
    gate.wait_for()
    time.sleep(1.05)
    gate.open()
    exchange.finish()
    assert int(http1.get().headers["Age"]) >= 11


def test_both_cache_controls_are_passed_on(origin, client):
    hit = second_reply(origin, client, {"CDN-Cache-Control": "max-age=1000", "Cache-Control": "max-age=5"})
    assert (hit.headers["CDN-Cache-Control"], hit.headers["Cache-Control"]) == ("max-age=1000", "max-age=5")


@pytest.mark.config(max_ttl="10m", routes=[{"match": "/short", "max_ttl": "2m"}, {"match": "/inherits"}])
@pytest.mark.parametrize("path, ttl", [("/", 600), ("/short", 120), ("/inherits", 600)])
def test_max_ttl_caps_the_lifetime(origin, http1, path, ttl):
    origin.on("*", page())
    http1.get(path)
    assert ttl - SLACK < http1.get(path).cache.ttl <= ttl
