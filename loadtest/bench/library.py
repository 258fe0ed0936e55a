"""The programs in loadtest/micro, which measure the cache as a library."""
import json

from ..rig.hyperpage import BINARY
from ..rig.load import run
from ..rig.process import Failure
from .measure import Effort
from .result import Result, Verdict


def library(effort: Effort) -> Result:
    """Look-ups, evictions and recovery, without the network."""
    folder = BINARY.parent / "loadtest/micro"
    programs = sorted(folder.glob("*_bench"))
    if not programs:
        raise Failure(f"there are no programs in {folder}")
    # Each prints a JSON object a line, with the fields of a Verdict.
    output = "".join(run([program, *(["--quick"] if effort.quick else [])]) for program in programs)
    return Result(verdicts=[Verdict(**json.loads(line)) for line in output.splitlines()])
