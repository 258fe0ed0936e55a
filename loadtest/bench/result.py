"""What a scenario finds."""
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..rig.table import Row, markdown, rounded
from .measure import Figures

HEADINGS = {"cpu_us": "CPU per request (µs)", "per_second": "Requests/s", "p99_ms": "p99 (ms)"}


@dataclass(frozen=True)
class Verdict:
    """A figure beside its target, if it has one."""

    measure: str
    value: float
    unit: str = "x"
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    def row(self) -> Row:
        target, met = "", None
        if self.at_most is not None:
            target, met = f"at most {self.at_most:g} {self.unit}", self.value <= self.at_most
        elif self.at_least is not None:
            target, met = f"at least {self.at_least:g} {self.unit}", self.value >= self.at_least
        return {"Measure": f"{self.measure} ({self.detail})" if self.detail else self.measure,
                "Result": f"{rounded(self.value)} {self.unit}", "Target": target,
                "Met": "" if met is None else "yes" if met else "**no**"}


@dataclass
class Result:
    rows: list[Row] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    charts: dict[str, Figures] = field(default_factory=dict)  # by title; lower is better

    def add_loads(self, case: str, results: Mapping[str, Figures]) -> None:
        for name, figures in results.items():
            shown = {heading: figures[key] for key, heading in HEADINGS.items() if key in figures}
            self.rows.append({"Case": case, "Server": name, **shown})

    def compare(self, measure: str, figures: Figures, at_most: float, peer: str | None = None) -> None:
        """Judges hyperpage's figure against the named peer's, or else the lowest."""
        peer = peer or min(figures.keys() - {"hyperpage"}, key=figures.__getitem__)
        self.verdicts.append(Verdict(f"{measure}, against {peer}", figures["hyperpage"] / figures[peer],
                                     at_most=at_most))

    def markdown(self) -> str:
        tables = [self.rows, [verdict.row() for verdict in self.verdicts]]
        return "\n\n".join(markdown(table) for table in tables if table)
