"""Runs clang-tidy in parallel, skipping each file that has passed before with the very same inputs.

The inputs are clang-tidy itself, its settings for the file, the compile command, and the contents of the
file and of everything that it includes.
"""
import argparse
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# The compile commands are GCC's, and name warnings and options that Clang does not have.
CLANG_TIDY = ["clang-tidy-19", "--quiet", "--extra-arg=-Wno-unknown-warning-option",
              "--extra-arg=-Wno-unused-command-line-argument"]


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def included_files(entry: dict[str, str]) -> list[Path]:
    command = shlex.split(entry["command"])
    output = command.index("-o")
    del command[output:output + 2]
    rule = subprocess.check_output([*command, "-M"], cwd=entry["directory"], text=True)
    return [Path(entry["directory"], name) for name in shlex.split(rule.replace("\\\n", " "))[1:]]


class Linter:
    def __init__(self, build: Path) -> None:
        self.command = [*CLANG_TIDY, "-p", str(build)]
        self.version = subprocess.check_output([*CLANG_TIDY, "--version"])
        self.passed = build / "tidy-passed"
        self.passed.mkdir(exist_ok=True)
        self.entries: dict[Path, list[dict[str, str]]] = {}
        for entry in json.loads((build / "compile_commands.json").read_text()):
            self.entries.setdefault(Path(entry["file"]).resolve(), []).append(entry)

    def units_for(self, sources: list[Path]) -> list[Path]:
        """The files that the compiler is given for these sources, largest first: mostly unity files."""
        unit_of = {Path(name).resolve(): unit for unit in self.entries if unit.parent.name == "Unity"
                   for name in re.findall(r'#include "(.*)"', unit.read_text())}
        sizes: Counter[Path] = Counter()
        for source in sources:
            sizes[unit_of.get(source, source)] += source.stat().st_size
        return [unit for unit, _ in sizes.most_common()]

    def receipt(self, source: Path) -> Path | None:
        """The file whose presence says that these inputs passed; None when the inputs are not known."""
        if source not in self.entries:
            return None
        inputs = hashlib.sha256(self.version + repr((self.command, self.entries[source])).encode())
        inputs.update(subprocess.check_output([*self.command, "--dump-config", source]))
        for entry in self.entries[source]:
            for path in included_files(entry):
                inputs.update(bytes(path) + digest(path))
        return self.passed / inputs.hexdigest()

    def check(self, source: Path) -> bool:
        receipt = self.receipt(source)
        if receipt and receipt.exists():
            return True
        result = subprocess.run([*self.command, source], capture_output=True, text=True)
        if result.returncode != 0:
            print(result.stdout + result.stderr, end="", flush=True)
        elif receipt:
            receipt.touch()
        return result.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder that holds compile_commands.json")
    parser.add_argument("sources", type=Path, nargs="+", help="each is linted with the rest of its target")
    arguments = parser.parse_args()
    linter = Linter(arguments.build)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        units = linter.units_for([source.resolve() for source in arguments.sources])
        results = list(pool.map(linter.check, units))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
