"""Watching nodes. Each page has its own name as its tag and class."""

from harness import eventually

PAGES = {"a", "b", "c"}


def wait_for(node, **state):
    """Until the fleet's part of /stats has these values."""
    eventually(lambda: state.items() <= node.stats()["fleet"].items())


def visit(node):
    """The pages that were not hits. All are cached afterwards."""
    client = node.client()
    return {name for name in PAGES if not client.get(f"/{name}").cache.hit}


def warm(*nodes):
    for node in nodes:
        visit(node)
        assert visit(node) == set()


def synchronize(*nodes):
    """A node that has delivered a purge has read all that was in the stream before it."""
    for node in nodes:
        eventually(lambda: node.purge(tag="no page's")["fleet"]["reached"])
