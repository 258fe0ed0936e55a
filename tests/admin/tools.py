"""What an operator runs, for these tests and the fleet's."""

import os
import re
import subprocess

from harness import BINARY, PATIENCE, Client, eventually


def run_purge(server, *arguments, address=None, **environment):
    """`hyperpage purge`, aimed by default at the server's admin listener."""
    address = address or server.url("admin").removeprefix("http://")
    return subprocess.run([BINARY, "purge", "--admin", address, *arguments], capture_output=True, text=True,
                          env={**os.environ, **environment}, timeout=PATIENCE)


def checked_metrics(server):
    """Each series' value, once promtool has passed them all."""
    text = server.admin("/metrics").body
    verdict = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True)
    assert (verdict.returncode, verdict.stdout + verdict.stderr) == (0, b"")
    samples = re.findall(r"^hyperpage_(.*) (\S+)$", text.decode(), re.MULTILINE)
    assert len(dict(samples)) == len(samples), "a series is given twice"
    return {series: float(value) for series, value in samples}


def disk_in(folder):
    return {"path": str(folder), "size": "64MiB"}


def wait_for_recovery(server):
    eventually(lambda: not server.stats()["disk"]["recovering"])


def restart(server, **changes):
    """Returns once the pages on disk can be found."""
    server.restart(**changes)
    wait_for_recovery(server)


def purge_many(server, bodies):
    """Sends POST /purge for each JSON text, many at a time on one connection."""
    client = Client(server.addresses("admin")[0])
    connection = client.send(b"")
    start = "POST /purge HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    for first in range(0, len(bodies), 50):
        batch = bodies[first:first + 50]
        requests = [f"{start}Content-Length: {len(body)}\r\n\r\n{body}" for body in batch]
        connection.send("".join(requests).encode())
        for _ in batch:
            head = connection.read_through(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            connection.read(int(head.lower().partition(b"content-length:")[2].split()[0]))
    client.close()
