"""What the kernel says that a process is doing and using."""

import contextlib
import os
from pathlib import Path

from .waiting import eventually


def _status(folder: Path) -> dict[str, str]:
    lines = (line.partition(":") for line in (folder / "status").read_text().splitlines())
    return {name: value.strip() for name, _, value in lines}


class Usage:
    def __init__(self, pid: int) -> None:
        self._folder = Path(f"/proc/{pid}")

    def resident_bytes(self) -> int:
        return int(_status(self._folder)["VmRSS"].split()[0]) * 1024

    def peak_resident_bytes(self) -> int:
        return int(_status(self._folder)["VmHWM"].split()[0]) * 1024

    def descriptors(self) -> int:
        return len(os.listdir(self._folder / "fd"))

    def open_files(self) -> list[str]:
        return [os.path.realpath(link) for link in (self._folder / "fd").iterdir()]

    def cpu_seconds(self) -> float:
        user, system = (self._folder / "stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def wait_until_idle(self) -> None:
        """A barrier: the process has dealt with all that was sent to it, so far as it can.

        On loopback a write wakes its reader before it returns. So once every thread is asleep, and none
        has run between two looks, no input is left waiting.
        """
        def is_idle() -> bool:
            first = self._threads()
            return all(state.startswith("S") for state, _ in first) and self._threads() == first
        eventually(is_idle)

    def _threads(self) -> list[tuple[str, str]]:
        threads = []
        for folder in sorted((self._folder / "task").iterdir()):
            with contextlib.suppress(OSError):  # the thread has just ended
                status = _status(folder)
                threads.append((status["State"], status["voluntary_ctxt_switches"]))
        return threads
