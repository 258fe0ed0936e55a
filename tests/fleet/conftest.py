import contextlib

import pytest

from admin.tools import disk_in
from harness import page

from .network import Link, Redis
from .nodes import wait_for


@pytest.fixture
def redis(tmp_path):
    with contextlib.closing(Redis(tmp_path)) as server:
        yield server


@pytest.fixture
def link(redis):
    with contextlib.closing(Link(redis)) as made:
        yield made


@pytest.fixture
def join(redis, origin, start, tmp_path_factory):
    """join(via=link, disk=True): a node that is in step with the fleet."""
    origin.on("*", lambda request: page(headers={
        "ETag": '"1"', "Cache-Groups": f'"{request.path[1:]}"', "Hyperpage-Class": request.path[1:]}))

    def make(via=redis, disk=False, **settings):
        folder = disk_in(tmp_path_factory.mktemp("pages")) if disk else None
        node = start(**{"fleet": {"redis": via.url}, "disk": folder, "tls": None, "threads": 1, **settings})
        wait_for(node, connected=True)
        return node
    return make
