"""Runs the binary as someone at a shell would."""

import contextlib
import re
import subprocess

from harness import BINARY, PATIENCE, Client, eventually

ANY_PORTS = ["--listen", "0", "--admin", "0"]


def run(*arguments, wrapper=(), **options):
    return subprocess.run([*wrapper, BINARY, *arguments], stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, timeout=PATIENCE, **options)


def complaint(result, status):
    """The one line with which a run failed."""
    assert (result.returncode, result.stdout) == (status, ""), result.stderr
    [line] = result.stderr.splitlines()
    assert line.startswith("hyperpage: ")
    return line


@contextlib.contextmanager
def serving(command, folder):
    """Runs a command line in `folder`. Gives a visitor and the admin address; expects a clean stop."""
    log = folder / "stderr"
    with log.open("w") as stream:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stderr=stream)
    try:
        eventually(lambda: "hyperpage: ready" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        ports = dict(re.findall(r"(listening|admin) on http://127.0.0.1:(\d+)", log.read_text()))
        with contextlib.closing(Client(("127.0.0.1", int(ports["listening"])))) as client:
            yield client, f"127.0.0.1:{ports['admin']}"
        process.terminate()
        assert process.wait(PATIENCE) == 0, log.read_text()
    finally:
        process.kill()
        process.wait()
