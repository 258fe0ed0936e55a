"""A production build of a Next.js app behind hyperpage, in Chromium. Too slow for CI: run ./dev next."""

import json
import os
import subprocess

import pytest

from browser import chromium
from harness import eventually
from loadtest.rig.process import ROOT, Server, free_port

APP = ROOT / "loadtest/next_site"
NEXT = APP / "node_modules/.bin/next"
QUIET = {"NEXT_TELEMETRY_DISABLED": "1"}

pytestmark = pytest.mark.timeout(900)  # the first test waits for the build


@pytest.fixture(scope="module")
def app():
    subprocess.run([NEXT, "build"], cwd=APP, env=os.environ | QUIET, check=True)
    port = free_port()
    command = [NEXT, "start", APP, "--hostname", "127.0.0.1", "--port", port]
    with Server("Next.js", command, environment=QUIET).wait_for_port(port) as running:
        yield running


@pytest.fixture
def server(start, app, tmp_path):
    return start(origin=app.url, preset="next", access_log=tmp_path / "access.log")


def browse(browser, url):
    """Follows links and history without once reloading, then reloads. Returns the time that it was shown."""
    browser.get(url)
    browser.wait_until(lambda: browser.click("nav button") or browser.text("nav button") != "Clicks: 0")
    clicks = browser.text("nav button")
    for link, title in (("nav a[href='/articles/1']", "Article 1"), ("main a", "Article 2"),
                        ("main a", "Article 3"), ("nav a[href='/clock']", "Clock")):
        browser.click(link)
        browser.wait_for_text("h1", title)
    time = browser.text("time")
    browser.back()
    browser.wait_for_text("h1", "Article 3")
    assert browser.text("nav button") == clicks

    # This page was first fetched as the router's payload, which must not now be served as the document.
    browser.refresh()
    assert (browser.text("h1"), browser.text("nav button")) == ("Article 3", "Clicks: 0")
    assert browser.errors() == []
    return time


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_two_visitors_navigate_and_the_second_hits(server, certificate, tmp_path, scheme):
    times = set()
    for _ in range(2):
        with chromium(trust=certificate.cert) as browser:
            times.add(browse(browser, server.url(scheme)))
    assert len(times) == 2

    def hits():
        lines = (tmp_path / "access.log").read_text().split("\n")[:-1]
        return [entry["target"] for entry in map(json.loads, lines) if entry["cache"] == "hit"]

    eventually(lambda: "/articles/3" in hits())
    for prefix in ("/articles/2?_rsc=", "/_next/static/"):
        assert any(target.startswith(prefix) for target in hits())


def test_a_dynamic_page_is_not_stored(http1):
    assert http1.get("/clock").cache.detail in ("private", "no-store")


def test_a_payload_asked_for_at_a_documents_url_does_not_replace_it(http1):
    http1.get("/articles/9", {"RSC": "1"})
    for _ in range(2):
        assert http1.get("/articles/9").headers["Content-Type"].startswith("text/html")
