"""The page with no traffic, no disk, no origin or no server; paused; and in each theme."""

import re

import pytest
from harness import page

from .reading import explain, open_dashboard, wait_for_requests


def test_a_new_server_without_a_disk(browser, server):
    open_dashboard(browser, server)
    browser.wait_for_text("#traffic", "No requests lately")
    assert browser.text("#saved") == "0 s"
    shown = browser.text("body")
    for words in ("Waiting for the first request", "There is no disk tier", "A class appears here",
                  "No request has bypassed the cache"):
        assert words in shown
    assert not re.search("NaN|undefined|null|Infinity", shown)
    assert browser.text("#notices") == ""


def test_keeps_its_figures_while_the_server_is_gone_and_picks_up_again(browser, server, origin):
    origin.on("/a", page(headers={"Hyperpage-Cost": 2000}))
    for _ in range(2):
        server.client().get("/a")
    open_dashboard(browser, server)
    explain(browser, "http://site.test/a")
    address = server.url("admin").removeprefix("http://")

    server.stop()
    browser.wait_for_text("#state", "No contact")
    assert "These are from" in browser.text("#notices")
    assert browser.text("#saved") == "2 s"
    browser.click("#purge")
    browser.wait_for_text("#outcome", "failed: hyperpage does not answer")

    server.start(admin={"listen": address})
    browser.wait_for_text("#state", "Live")
    assert browser.text("#notices") == ""
    assert browser.text("#saved") == "0 s"
    assert [error for error in browser.errors() if "net::ERR_" not in error] == []


def test_names_an_origin_that_is_down(browser, start, origin):
    origin.on("*", page())
    server = start(origin={"url": origin.url, "health": {"interval": "50ms"}})
    open_dashboard(browser, server)
    origin.stop()
    browser.wait_for_text("#notices", f"An origin server is down: {origin.url}")
    assert server.client().get("/a").status == 502
    browser.wait_for_text("#routes", "Origin unreachable")
    origin.start()
    browser.wait_until(lambda: browser.text("#notices") == "")


def test_pause_holds_the_figures_still(browser, server):
    def readings():
        return browser.execute_script("return performance.getEntriesByName(`${origin}/stats`).length")

    open_dashboard(browser, server)
    browser.click("#pause")
    server.client().get("/a")
    before = readings()
    browser.wait_until(lambda: readings() >= before + 2)
    assert browser.text("#state") == "Paused"
    assert "of 0 requests" in browser.text("#totals")
    browser.click("#pause")
    assert wait_for_requests(browser, server)["requests"]["total"] == 1


def luminance(colour):
    digits = colour[1:] if len(colour) == 7 else "".join(2 * digit for digit in colour[1:])
    levels = [byte / 255 for byte in bytes.fromhex(digits)]
    linear = [level / 12.92 if level <= 0.04045 else ((level + 0.055) / 1.055) ** 2.4 for level in levels]
    return sum(weight * level for weight, level in zip((0.2126, 0.7152, 0.0722), linear))


@pytest.mark.parametrize("dark", [False, True])
def test_text_has_the_contrast_that_wcag_asks_for(browser, server, dark):
    def light_of(name):
        return luminance(browser.execute_script(
            f"return getComputedStyle(document.body).getPropertyValue('--{name}').trim()"))

    browser.emulate(dark=dark)
    open_dashboard(browser, server)
    assert (light_of("ground") < 0.1) == dark
    for text in ("text", "quiet", "accent", "warning", "danger"):
        for background in ("ground", "card"):
            darker, lighter = sorted([light_of(text), light_of(background)])
            assert (lighter + 0.05) / (darker + 0.05) >= 4.5, (text, background)


def test_every_control_and_chart_has_a_name(browser, server):
    open_dashboard(browser, server)
    nodes = browser.execute_cdp_cmd("Accessibility.getFullAXTree", {})["nodes"]
    roles = ("button", "textbox", "link", "image", "region")
    names = [node["name"]["value"] for node in nodes
             if not node["ignored"] and node["role"]["value"] in roles]
    assert {"Pause", "Explain", "Render time saved"} < set(names)
    assert all(names)
