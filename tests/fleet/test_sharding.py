"""Nodes behind HAProxy, with the config in docs/fleet.md. Only its addresses are changed."""

import re
import subprocess
from pathlib import Path

import pytest

from harness import Client, eventually

from .network import is_listening, reserve_port
from .nodes import synchronize

TARGETS = [f"/products/{number}" for number in range(150)]


@pytest.fixture
def nodes(join):
    return [join(trusted_proxies=["127.0.0.1"]) for _ in range(3)]


@pytest.fixture
def visitor(nodes, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/fleet.md").read_text()
    config = re.search(r"```haproxy\n(.*?)```", manual, re.DOTALL)[1]
    with reserve_port() as reservation:
        addresses = [reservation.getsockname(), *(node.addresses()[0] for node in nodes)]
        unused = iter(addresses)
        config, changed = re.subn(r"\S*:\d+\b", lambda _: "%s:%d" % next(unused), config)
        assert changed == len(addresses)
        (tmp_path / "haproxy.cfg").write_text(config)
        with subprocess.Popen(["haproxy", "-db", "-n", "100", "-f", tmp_path / "haproxy.cfg"]) as haproxy:
            client = Client(addresses[0])
            try:
                eventually(lambda: is_listening(client.address))
                yield client
            finally:
                client.close()
                haproxy.kill()


def misses(visitor, query=""):
    replies = {target: visitor.get(target + query) for target in TARGETS}
    assert {reply.status for reply in replies.values()} == {200}
    return {target for target, reply in replies.items() if not reply.cache.hit}


def test_each_page_is_held_once_and_any_node_can_purge_it(origin, nodes, visitor):
    assert misses(visitor) == set(TARGETS)
    assert misses(visitor) == misses(visitor, "?utm_source=mail") == set()
    shares = [node.stats()["memory"]["pages"] for node in nodes]
    assert sum(shares) == origin.count() == len(TARGETS) and min(shares) > len(TARGETS) / 6

    nodes[0].purge(prefix="http://site.test/products/1")
    synchronize(*nodes)
    assert misses(visitor) == {target for target in TARGETS if target.startswith("/products/1")}


def test_a_post_reaches_the_node_that_has_its_page(visitor):
    misses(visitor)
    for target in TARGETS[:10]:
        visitor.post(target)
    assert misses(visitor) == set(TARGETS[:10])


def test_a_visitor_cannot_pose_as_a_proxy(origin, visitor):
    visitor.get("/a", {"X-Forwarded-Host": "other.test", "X-Forwarded-For": "192.0.2.1",
                       "X-Forwarded-Proto": "https", "Forwarded": "host=other.test"})
    assert not re.search(r"other\.test|192\.0\.2\.1|https", str(origin.last.headers))


def test_losing_a_node_moves_only_its_own_pages(nodes, visitor):
    misses(visitor)
    its_own = {target for target in TARGETS
               if nodes[0].admin(f"/explain?url=http://site.test{target}").json()["variants"]}
    nodes[0].stop()
    assert misses(visitor) == its_own
