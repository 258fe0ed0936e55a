"""Loads each demo site with Zipf traffic, without hyperpage and with it, and prints what it saved."""
import argparse
import sys
from collections.abc import Mapping

from .rig import sites
from .rig.hyperpage import Hyperpage
from .rig.load import Load, wrk, zipf
from .rig.process import Server, run_command
from .rig.table import Row, markdown

CONNECTIONS = 8


def row(site: Server, cache: str, load: Load, hit_percent: float, saved_seconds: float) -> Row:
    return {"Site": site.name, "Cache": cache, "Requests/s": load.per_second,
            "p50 (ms)": load.figures["p50_ms"], "p99 (ms)": load.figures["p99_ms"],
            "Hit ratio (%)": hit_percent, "Render time saved (s)": saved_seconds}


def compare(site: Server, pages: Mapping[str, int], options: argparse.Namespace) -> list[Row]:
    def load(server: Server, seconds: int, purpose: str) -> Load:
        print(f"{site.name}: {purpose} for {seconds} s", file=sys.stderr)
        return wrk(server.url, seconds, CONNECTIONS, zipf(pages, options.alpha))

    uncached = load(site, options.seconds, "measuring without the cache")
    config = {"origin": site.url, "preset": site.name.lower(), "memory": {"size": options.memory}}
    with Hyperpage(config) as cache:
        load(cache, options.warm_up, "warming the cache")
        before = {counter: cache.total(counter) for counter in ("hits", "misses", "saved_ms")}
        cached = load(cache, options.seconds, "measuring with the cache")
        hits, misses, saved_ms = (cache.total(counter) - earlier for counter, earlier in before.items())
    return [row(site, "none", uncached, 0, 0),
            row(site, "hyperpage", cached, 100 * hits / (hits + misses), saved_ms / 1000)]


def main() -> None:
    parser = argparse.ArgumentParser("./dev load", description=__doc__,
                                     formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--seconds", type=int, default=10, help="of each measured run")
    parser.add_argument("--warm-up", type=int, default=20, help="seconds of traffic before the cached run")
    parser.add_argument("--alpha", type=float, default=0.9, help="the Zipf exponent")
    parser.add_argument("--memory", default="32MiB", help="hyperpage's memory.size")
    options = parser.parse_args()
    with sites.both(ttl=3600) as (shop, almanac):
        rows = compare(shop, sites.DJANGO_PAGES, options) + compare(almanac, sites.EXPRESS_PAGES, options)
    print(markdown(rows))


if __name__ == "__main__":
    run_command(main)
