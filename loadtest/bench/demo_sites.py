"""The real Django and Express sites."""
import contextlib
import random
from collections.abc import Callable, Iterator
from typing import Any

from ..rig import sites
from ..rig.client import BROWSER_HEADERS, fetch
from ..rig.hyperpage import Hyperpage
from ..rig.load import every_page, replay
from ..rig.process import Failure, Server, scratch_folder
from ..rig.table import Row
from . import servers
from .measure import Effort
from .result import Result, Verdict
from .servers import CACHE_CPU, CLIENT_CPU, DISK_FOLDER, MIB

MEMORY, DISK = 16 * MIB, 24 * MIB
ALPHA = 0.9
CONNECTIONS = 8


def zipf_traffic(paths: list[str], requests: int) -> list[str]:
    chance = random.Random(1)
    weights = [rank ** -ALPHA for rank in range(1, len(paths) + 1)]
    return chance.choices(chance.sample(paths, len(paths)), weights, k=requests)


@contextlib.contextmanager
def before_django(site: Server, policy: str, with_disk: bool) -> Iterator[Server]:
    with scratch_folder(DISK_FOLDER) as folder:
        settings: dict[str, Any] = {"disk": {"path": folder, "size": DISK}} if with_disk else {}
        with servers.hyperpage(site, MEMORY, preset="django", policy={"name": policy}, **settings) as cache:
            yield cache


def django(effort: Effort) -> Result:
    """Requests a second from the Django site, whose pages do not fit in memory."""
    caches: dict[str, Callable[[Server], contextlib.AbstractContextManager[Server]]] = {
        "Varnish": lambda site: servers.varnish(site, MEMORY),
        "hyperpage, lru": lambda site: before_django(site, "lru", False),
        "hyperpage, default": lambda site: before_django(site, "default", False),
        "Varnish, on disk": lambda site: servers.varnish(site, MEMORY + DISK, on_disk=True),
        "hyperpage, lru, with disk": lambda site: before_django(site, "lru", True),
        "hyperpage, default, with disk": lambda site: before_django(site, "default", True),
    }
    warming, measured = (2000, 200) if effort.quick else (40_000, 2500)
    traffic = zipf_traffic(every_page(sites.DJANGO_PAGES), warming + measured)
    warm_up, requests = [f"{path} X-Warm-Up: 1" for path in traffic[:warming]], traffic[warming:]

    with (scratch_folder() as data,
          sites.django(data, 3600, cpu=CACHE_CPU, application="loadtest.bench.recorded_shop") as site):
        loads = {"None": replay(site.url, requests, CONNECTIONS, CLIENT_CPU)}
        for name, start in caches.items():
            with start(site) as cache:
                replay(cache.url, warm_up, CONNECTIONS, CLIENT_CPU)
                loads[name] = replay(cache.url, requests, CONNECTIONS, CLIENT_CPU)
            if loads[name].figures["body_bytes"] != loads["None"].figures["body_bytes"]:
                raise Failure(f"{name} did not send as many bytes as Django does")

    rates = {name: load.per_second for name, load in loads.items()}
    rows: list[Row] = [{"Cache": name, "Requests/s": rate, "Against none (x)": rate / rates["None"]}
                       for name, rate in rates.items()]
    gain = rates["hyperpage, default"] / rates["Varnish"]
    return Result(rows, [Verdict("Django's throughput behind hyperpage, against Varnish", gain)])


def pages_per_mebibyte(site: Server, paths: list[str], compress: bool) -> float:
    with Hyperpage({"origin": site.url, "preset": site.name.lower(), "compress": compress}) as cache:
        empty = cache.stats()["memory"]["bytes"]
        replay(cache.url, paths, CONNECTIONS)

        def is_settled(path: str) -> bool:
            headers = fetch(cache.url + path, BROWSER_HEADERS).headers
            return "; hit" in headers["Cache-Status"] and ("Content-Encoding" in headers) == compress

        cache.wait_until("serve every page as a hit in its final coding", lambda: all(map(is_settled, paths)))
        return len(paths) * MIB / float(cache.stats()["memory"]["bytes"] - empty)


def compression(effort: Effort) -> Result:
    """Pages per MiB of the demo sites, visited by browsers, with and without compression."""
    result = Result()
    with sites.both(ttl=3600) as (shop, almanac):
        for site, pages in ((shop, sites.DJANGO_PAGES), (almanac, sites.EXPRESS_PAGES)):
            paths = random.Random(1).sample(every_page(pages), effort.scaled(400))
            plain, compressed = (pages_per_mebibyte(site, paths, compress) for compress in (False, True))
            result.rows.append({"Site": site.name, "Pages per MiB": plain, "With compression": compressed})
            result.verdicts.append(Verdict(f"Gain from compression, {site.name}", compressed / plain))
    return result
