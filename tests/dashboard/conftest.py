import pytest
from browser import chromium


@pytest.fixture(scope="package")
def running_browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def browser(running_browser, make_server):
    """Fails the test if the console has errors that it has not taken.

    It asks for make_server so as to leave the page before the servers stop.
    """
    running_browser.emulate()
    running_browser.errors()
    yield running_browser
    running_browser.get("about:blank")
    assert running_browser.errors() == []
