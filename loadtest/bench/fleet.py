"""How long a purge takes to hold on every node."""
import contextlib
import statistics
import time

from ..rig.client import BROWSER_HEADERS, is_cached
from ..rig.hyperpage import Hyperpage
from ..rig.process import Failure, Server, free_port
from . import servers
from .measure import Effort
from .result import Result, Verdict
from .servers import KIB, MIB, Origin

NODES = 3
GIVE_UP = 10  # seconds


def time_purge(origin: Origin, nodes: list[Hyperpage], path: str) -> float:
    """Milliseconds from sending the purge to the first node until the last has been seen to lack the page."""
    for node in nodes:
        origin.check_relayed(node.url, path)
        node.wait_until("store the page", lambda: is_cached(node.url + path))
    started = time.perf_counter()
    nodes[0].purge(url=f"http://{BROWSER_HEADERS['Host']}{path}")
    for node in nodes:
        while is_cached(node.url + path):
            if time.perf_counter() - started > GIVE_UP:
                raise Failure(f"a node still has a page {GIVE_UP} s after its purge")
    return 1000 * (time.perf_counter() - started)


def fleet(effort: Effort) -> Result:
    """The time for a purge to hold on three nodes that share a Redis."""
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with contextlib.ExitStack() as stack:
        stack.enter_context(Server("Redis", command).wait_for_port(port))
        origin = stack.enter_context(servers.origin_with(KIB))
        redis = {"redis": f"redis://127.0.0.1:{port}"}
        nodes = [stack.enter_context(servers.hyperpage(origin, 64 * MIB, fleet=redis)) for _ in range(NODES)]
        times = [time_purge(origin, nodes, f"/page/{KIB}/{number}") for number in range(effort.scaled(200))]
    return Result(verdicts=[
        Verdict(f"Purge on {NODES} nodes, median", statistics.median(times), "ms"),
        Verdict(f"Purge on {NODES} nodes, slowest of {len(times)}", max(times), "ms", at_most=100),
    ])
