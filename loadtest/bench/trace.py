"""The render time that each cache leaves to the origin, on a site's traffic."""
import csv
import math
import sys
from typing import NamedTuple
from urllib.parse import quote

from ..rig.load import replay, run
from ..rig.process import ROOT, Failure
from . import servers
from .measure import Effort, column
from .result import Result
from .servers import CLIENT_CPU, KIB, MIB

LEAST_MEMORY = 16 * MIB


class Request(NamedTuple):
    path: str
    size: int
    cost_ms: float


def request_of(row: dict[str, str]) -> Request:
    """Sizes are rounded up to a KiB, so that the origin needs only a file for each."""
    size = math.ceil(int(row["size"]) / KIB) * KIB
    cost_class = quote(row["class"].replace("/", "_") or "other")
    return Request(f"/trace/{size}/{cost_class}/{quote(row['key'])}", size, float(row["cost_ms"]))


def site_trace(effort: Effort) -> list[Request]:
    try:
        text = effort.trace.read_text() if effort.trace else run([
            sys.executable, ROOT / "loadtest/site_trace.py", "steady",
            "--requests", effort.scaled(500_000), "--pages", effort.scaled(50_000)])
        requests = [request_of(row) for row in csv.DictReader(text.splitlines(), restval="")]
    except (OSError, ValueError, KeyError) as error:
        raise Failure(f"{effort.trace} is not CSV with key, size, cost_ms and class: {error!r}") from error
    if not requests:
        raise Failure(f"{effort.trace} has no requests")
    return requests


def trace(effort: Effort) -> Result:
    """The origin's render time on a replayed trace, with a tenth of the site in memory, beside Varnish."""
    requests = site_trace(effort)
    lines = [f"{request.path} X-Render-Ms: {request.cost_ms}" for request in requests]
    sizes = {request.path: request.size for request in requests}
    memory = max(LEAST_MEMORY, sum(sizes.values()) // 10 // MIB * MIB)
    uncached_seconds = sum(request.cost_ms for request in requests) / 1000

    starters: list[servers.Starter] = [servers.hyperpage, servers.varnish]
    found = {}
    with servers.origin_with(*set(sizes.values())) as origin:
        for start in starters:
            with start(origin, memory) as cache:
                renders = origin.renders()
                load = replay(cache.url, lines, cpu=CLIENT_CPU)
                if load.figures["body_bytes"] != sum(request.size for request in requests):
                    raise Failure(f"{cache.name} did not send as many bytes as the trace's pages have")
                found[cache.name] = {
                    "Miss ratio": (origin.renders() - renders) / len(requests),
                    "Render time (s)": (seconds := origin.take_render_seconds()),
                    "Of uncached (%)": 100 * seconds / uncached_seconds,
                    "Cache size (MiB)": memory / MIB,
                    "Peak resident (MiB)": cache.peak_resident_bytes() / MIB,
                }

    result = Result([{"Server": name, **figures} for name, figures in found.items()])
    result.compare("Origin render time", column(found, "Render time (s)"), 0.55)
    result.charts["Render time left to the app (%)"] = column(found, "Of uncached (%)")
    return result
