"""A Redis of the test's own, and a link to it that can fail."""

import contextlib
import socket
import subprocess
import threading

from harness import PATIENCE, eventually


def reserve_port():
    """A socket that keeps a port for a child process, also while that is stopped."""
    reservation = socket.socket()
    reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reservation.bind(("127.0.0.1", 0))
    return reservation


def is_listening(address):
    with socket.socket() as probe:
        return probe.connect_ex(address) == 0


class Redis:
    """Keeps nothing across a restart but what SAVE has written."""

    def __init__(self, folder):
        self._folder = folder
        self._reservation = reserve_port()
        self.address = self._reservation.getsockname()
        self.url = f"redis://127.0.0.1:{self.address[1]}"
        self.start()

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.address[1]), "--save", ""]
        self._process = subprocess.Popen([*command, "--dir", self._folder], stdout=subprocess.DEVNULL)
        eventually(lambda: is_listening(self.address))
        eventually(lambda: self("PING") == "PONG")

    def kill(self):
        self._process.kill()
        self._process.wait()

    def close(self):
        self.kill()
        self._reservation.close()

    def __call__(self, *command):
        return subprocess.run(["redis-cli", "-p", str(self.address[1]), *map(str, command)], check=True,
                              capture_output=True, text=True, timeout=PATIENCE).stdout.strip()


class Link:
    """Carries one node's connections to Redis."""

    def __init__(self, redis):
        self._target = redis.address
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}"
        self._lock = threading.Lock()
        self._state = "up"
        self._sockets = []
        self._silenced = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        """Closes every connection, now and until mend()."""
        with self._lock:
            self._state = "cut"
            for each in self._sockets:
                with contextlib.suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)

    def silence(self):
        """Connections stay open and never carry another byte, as when a firewall forgets them."""
        with self._lock:
            self._state = "silent"
            self._silenced.update(self._sockets)

    def mend(self):
        """For new connections."""
        self._state = "up"

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self.cut()
        for each in [self._listener, *self._sockets]:
            each.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                with self._lock:
                    self._sockets.append(near)
                    if self._state != "silent" and not (self._state == "up" and self._join(near)):
                        near.close()

    def _join(self, near):
        try:
            far = socket.create_connection(self._target)
        except OSError:
            return False
        self._sockets.append(far)
        for ends in [(near, far), (far, near)]:
            threading.Thread(target=self._carry, args=ends, daemon=True).start()
        return True

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if source not in self._silenced:
                    sink.sendall(data)
        if source not in self._silenced:
            with contextlib.suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)
