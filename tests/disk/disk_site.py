"""A site whose every byte can be checked, and a server with a disk tier before it."""

import collections
import contextlib
import hashlib

from harness import eventually, page

KIB = 1024
MIB = 1024 * KIB


def content(path, version, size):
    return hashlib.shake_128(f"{path} {version}".encode()).digest(size)


class Site:
    """Serves /SIZE/GROUP/NAME, tagged and classed by GROUP. A page changes when its version is raised."""

    def __init__(self, origin):
        self.versions = collections.Counter()
        self.headers = {}
        origin.on("*", self.render)

    def render(self, request):
        _, size, group, _ = request.path.split("/")
        version = self.versions[request.path]
        headers = {"Content-Type": "application/octet-stream", "Version": version, "Surrogate-Key": group,
                   "Hyperpage-Class": group, "Hyperpage-Cost": 10, **self.headers}
        if request.method != "GET":
            return page(status=204)
        return page(content(request.path, version, int(size)), headers)


def paths(count, size=20 * KIB, group="all"):
    return [f"/{size}/{group}/{number}" for number in range(count)]


def fetch(client, path, headers=()):
    """The reply, once its body has been checked against the version that it claims."""
    response = client.get(path, headers)
    assert response.status == 200
    is_intact = response.body == content(path, response.headers["Version"], int(path.split("/")[1]))
    assert is_intact, f"{path} has wrong bytes"
    return response


def disk_hits(server, wanted):
    """Those of `wanted` that come from disk. The rest are rendered."""
    client = server.client()
    statuses = {path: fetch(client, path).cache for path in wanted}
    return [path for path, status in statuses.items() if status.hit and status.detail == "disk"]


def restart(server, **changes):
    server.restart(**changes)
    eventually(lambda: not server.stats()["disk"]["recovering"])


def warm(server, wanted):
    """Leaves the pages on disk, and nothing in RAM."""
    disk_hits(server, wanted)
    restart(server)


def size_of(folder):
    total = 0
    for file in folder.iterdir():
        with contextlib.suppress(FileNotFoundError):
            total += file.stat().st_size
    return total
