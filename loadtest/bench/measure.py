"""How a figure is taken: in turns, with repeats, as a median."""
import math
import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ..rig.load import Load, wrk
from ..rig.process import Failure, Server
from .servers import CLIENT_CPU, Origin

T = TypeVar("T")
Figures = dict[str, float]


@dataclass(frozen=True)
class Effort:
    quick: bool
    trace: Path | None = None  # to replay in place of the synthetic one

    @property
    def seconds(self) -> int:
        return 1  # many short turns, since a shared machine changes speed within seconds

    @property
    def repeats(self) -> int:
        return 1 if self.quick else 15

    def scaled(self, count: int) -> int:
        """A number of pages or requests."""
        return count // 10 if self.quick else count


def measure(origin: Origin, cache: Server, miss_share: float, run: Callable[[], Load]) -> Figures:
    """A run's figures, with the cache's CPU time per request. `miss_share` of it must reach the origin."""
    renders, cpu_seconds = origin.renders(), cache.cpu_seconds()
    load = run()
    cpu_seconds = cache.cpu_seconds() - cpu_seconds
    missed = (origin.renders() - renders) / load.requests
    if not math.isclose(missed, miss_share, rel_tol=0.1, abs_tol=0.001):
        raise Failure(f"{missed:.1%} of {cache.name}'s requests reached the origin, not {miss_share:.0%}")
    return {**load.figures, "requests": load.requests, "per_second": load.per_second,
            "cpu_us": 1e6 * cpu_seconds / load.requests}


def measure_hits(effort: Effort, origin: Origin, cache: Server, path: str,
                 script: list[object] | None = None) -> Figures:
    """Loads `path`, or a script's pages of which it is one."""
    origin.check_relayed(cache.url, path)
    figures = measure(origin, cache, 0,
                      lambda: wrk(cache.url + path, effort.seconds, script=script or (), cpu=CLIENT_CPU))
    origin.check_relayed(cache.url, path)
    return figures


def in_turns(effort: Effort, contenders: Mapping[str, T], run: Callable[[T], Figures]) -> dict[str, Figures]:
    """Each contender's medians. Taking turns spreads any drift of the machine's speed over them all."""
    rounds = [{name: run(each) for name, each in contenders.items()} for _ in range(effort.repeats)]
    return {name: {figure: statistics.median(each[name][figure] for each in rounds) for figure in figures}
            for name, figures in rounds[0].items()}


def column(results: Mapping[str, Figures], figure: str) -> Figures:
    return {name: figures[figure] for name, figures in results.items()}
