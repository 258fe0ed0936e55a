"""The box that explains a URL and purges it."""

import pytest
from harness import page

from .reading import explain, facts, figure, open_dashboard


@pytest.mark.config(routes=[{"match": "/products/:id", "class": "product"}])
def test_explains_a_page_and_purges_every_variant(browser, server, origin, http1):
    origin.on("*", page("bonjour", {"Vary": "X-Shop", "Cache-Tag": "shoes, sale", "Hyperpage-Cost": 250}))
    target = "/products/7?a=1&b=%26+2"
    for shop in ("north", "south"):
        http1.get(target, {"X-Shop": shop})
    http1.get("/products/8")
    open_dashboard(browser, server)

    assert explain(browser, http1.url(target + "&utm_source=mail")) == "Stored, in 2 variants."
    assert facts(browser, "#explanation") == {
        "Route": "/products/:id", "Class": "product", "Key": http1.url(target)}
    assert {"vary x-shop=north", "vary x-shop=south"} < set(browser.text(".variant li").split("\n"))
    variant = facts(browser, ".variant:last-child")
    assert sorted(variant["Tags"].split()) == ["sale", "shoes"]
    assert variant["Size"] == "7 B identity"
    assert variant["Reply"] == "200, rendered in 250 ms"
    tier, time_left = browser.text(".variant:last-child h3").split("\n")
    assert tier == "In memory"
    assert 3_300_000 < figure(time_left.replace("1 h", "60 min")).expected <= 3_600_000

    browser.click("#purge")
    browser.wait_for_text("#outcome", "Purged.")
    assert browser.text(".variant") == ""
    assert [http1.get(target, {"X-Shop": shop}).cache.hit for shop in ("north", "south")] == [False, False]
    assert http1.get("/products/8").cache.hit


def test_marks_a_page_stale(browser, server, origin, http1):
    origin.on("/a", page(headers={"ETag": '"1"'}))
    http1.get("/a")
    open_dashboard(browser, server)
    explain(browser, http1.url("/a"))
    browser.click("#soft-purge")
    browser.wait_for_text("#outcome", "Marked stale.")
    assert browser.text(".variant .stale") == "Stale"
    http1.get("/a")
    assert origin.last.headers["If-None-Match"] == '"1"'


def test_finds_a_page_on_disk(browser, start, origin, tmp_path):
    origin.on("/a", page())
    server = start(disk={"path": tmp_path / "disk"})
    server.client().get("/a")
    server.restart()
    open_dashboard(browser, server)
    browser.wait_until(lambda: not server.stats()["disk"]["recovering"])
    explain(browser, "http://site.test/a")
    assert "On disk" in browser.text(".variant h3")


@pytest.mark.config(routes=[{"match": "/admin/*", "cache": False}])
def test_says_why_there_is_no_page(browser, server):
    open_dashboard(browser, server)
    assert explain(browser, "http://site.test/new") == "Not stored."
    assert explain(browser, "http://site.test/admin/").startswith("Bypasses the cache. The config sets cache")
    assert "is not an absolute URL" in explain(browser, "/new")
    assert not browser.find("#purge").is_displayed()
    assert ["status of 400" in error for error in browser.errors()] == [True]


def test_an_edited_url_must_be_explained_before_it_is_purged(browser, server):
    open_dashboard(browser, server)
    explain(browser, "http://site.test/a")
    assert browser.find("#purge").is_displayed()
    browser.find("#url").send_keys("b")
    assert not browser.find("#purge").is_displayed()
    assert browser.text("#explanation") == ""
