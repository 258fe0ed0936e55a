"""The simulator predicts the running server."""

import json
import subprocess

import pytest
from harness import BINARY, page

from loadtest.site_trace import requests


@pytest.mark.parametrize("policy", ["default", "lru"])
def test_a_replayed_trace_misses_as_simulated(origin, start, tmp_path, policy):
    trace = list(requests("steady", 5000, pages=5000, alpha=0.8, seed=1))
    for request in trace:
        headers = {"Hyperpage-Class": request.page.route.name, "Hyperpage-Cost": request.page.route.render_ms}
        origin.on(request.page.path, page(bytes(request.page.size), headers))
    log = tmp_path / "access.log"
    server = start(memory={"size": "16MiB"}, policy={"name": policy}, compress=False, access_log=log)
    client = server.client("http1")
    hits = sum(client.get(request.page.path).cache.hit for request in trace)
    memory = server.stats()["memory"]
    server.stop()

    # The access log gives each page's size in RAM. What the server's tables take is of no use to pages.
    usable = memory["size"] - (memory["bytes"] - memory["page_bytes"])
    [simulated, unlimited] = json.loads(subprocess.check_output(
        [BINARY, "simulate", log, "--memory", f"{usable},1GiB", "--policy", policy, "--json"]))
    assert simulated["requests"] == len(trace)
    assert simulated["miss_ratio"] > unlimited["miss_ratio"] + 0.05, "the trace must overflow the cache"
    assert 1 - hits / len(trace) == pytest.approx(simulated["miss_ratio"], abs=0.02)
