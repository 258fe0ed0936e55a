"""The demo sites, shared by all tests, and a hyperpage of its own before them for each."""

import contextlib
from typing import NamedTuple

import pytest

from loadtest.rig import sites


class Site(NamedTuple):
    name: str
    cheap: str  # a path with %d in it
    dear: str
    cheap_class: str
    dear_class: str


DJANGO = Site("django", "/products/%d/", "/reports/%d/", "product", "report")
EXPRESS = Site("express", "/almanac/numbers/%d", "/almanac/fractals/%d",
               "/almanac/numbers/:number", "/almanac/fractals/:number")


@pytest.fixture(params=[DJANGO, EXPRESS], ids=lambda site: site.name)
def site(request):
    return request.param


@pytest.fixture(scope="session")
def shop_data(tmp_path_factory):
    return tmp_path_factory.mktemp("shop")


@pytest.fixture(scope="session")
def shop(shop_data):
    with sites.django(shop_data) as running:
        yield running


@pytest.fixture(scope="session")
def almanac():
    with sites.express() as running:
        yield running


@pytest.fixture
def server(start, shop, almanac):
    return start(**sites.config_for(shop, almanac))


@pytest.fixture
def start_before(start, site, shop, almanac):
    """start_before(**settings): a hyperpage before `site` alone, with its framework's preset."""
    return lambda **settings: start(origin=(shop if site is DJANGO else almanac).url, preset=site.name,
                                    **settings)


@pytest.fixture
def start_variant(start, site, shop_data):
    """start_variant(ttl=..., compress=...): a hyperpage before another copy of `site`."""
    with contextlib.ExitStack() as stack:
        def start_both(**options):
            app = sites.django(shop_data, **options) if site is DJANGO else sites.express(**options)
            return start(origin=stack.enter_context(app).url, preset=site.name)
        yield start_both
