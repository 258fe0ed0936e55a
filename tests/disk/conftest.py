import pytest
from disk_site import Site


@pytest.fixture
def site(origin):
    return Site(origin)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def server(start, site, folder):
    return start(memory={"size": "16MiB"}, disk={"path": folder, "size": "128MiB"}, tls=None)
