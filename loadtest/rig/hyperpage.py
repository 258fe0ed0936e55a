"""The hyperpage binary: HYPERPAGE_BINARY, or else build/hyperpage."""
import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .client import fetch
from .process import ROOT, Server

BINARY = Path(os.environ.get("HYPERPAGE_BINARY", ROOT / "build/hyperpage")).absolute()
ANY_PORT = "127.0.0.1:0"


class Hyperpage(Server):
    """Listens on free ports, unless `config` says otherwise."""

    def __init__(self, config: Mapping[str, Any], cpu: int | None = None,
                 environment: Mapping[str, object] | None = None) -> None:
        with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
            json.dump({"listen": ANY_PORT, "admin": {"listen": ANY_PORT}, **config}, file, default=str)
            file.flush()
            super().__init__("hyperpage", [BINARY, "--config", file.name], cpu, environment)
            self.wait_for_log("hyperpage: ready")
        self.port = int(self.wait_for_log(r"listening on http://[\d.]+:(\d+)")[1])
        self.admin_url = self.wait_for_log(r"admin on (\S+)")[1]

    def stats(self) -> Any:
        return json.loads(fetch(f"{self.admin_url}/stats").body)

    def total(self, counter: str) -> float:
        """One of the classes' counters, such as "hits", summed over them all."""
        return float(sum(each[counter] for each in self.stats()["classes"].values()))

    def purge(self, **what: object) -> None:
        fetch(f"{self.admin_url}/purge", {"Content-Type": "application/json"}, json.dumps(what))
