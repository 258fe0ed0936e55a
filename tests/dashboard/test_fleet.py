"""The page on a node of a fleet."""

import contextlib

from fleet.network import Redis
from fleet.nodes import wait_for

from .reading import explain, open_dashboard


def test_says_whether_a_purge_has_reached_the_fleet(browser, start, tmp_path):
    with contextlib.closing(Redis(tmp_path)) as redis:
        node = start(fleet={"redis": redis.url})
        wait_for(node, connected=True, caught_up=True)
        open_dashboard(browser, node)
        assert browser.text("#notices") == ""
        explain(browser, "http://site.test/a")
        browser.click("#purge")
        browser.wait_for_text("#outcome", "Purged, and sent to the fleet.")

        redis.kill()
        browser.wait_for_text("#notices", "This node is cut off from the fleet.")
        browser.click("#purge")
        browser.wait_for_text("#outcome", "Purged on this node only (Redis")
        browser.wait_for_text("#notices", "with 1 purge to deliver")

        redis.start()
        browser.wait_until(lambda: browser.text("#notices") == "")
