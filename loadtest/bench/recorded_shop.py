"""The Django demo, for gunicorn, with a short cut for warming a cache.

A request with X-Warm-Up is rendered only the first time. After that it gets the same reply, measured cost
included, from a file. Caches so reach their steady state in seconds rather than many minutes.
"""
import os
import pickle
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..django_site import wsgi

RECORDINGS = Path(os.environ["DEMO_DATA"], "recordings")
RECORDINGS.mkdir(exist_ok=True)


def record(environ: dict[str, Any], file: Path) -> None:
    head: list[object] = []
    response = wsgi.application(environ, lambda status, headers: head.extend((status, headers)))
    draft = file.with_name(str(os.getpid()))  # another worker must not read half a file
    draft.write_bytes(pickle.dumps((head, b"".join(response))))
    response.close()
    draft.rename(file)


def application(environ: dict[str, Any], start_response: Callable[..., object]) -> Iterable[bytes]:
    if "HTTP_X_WARM_UP" not in environ:
        response: Iterable[bytes] = wsgi.application(environ, start_response)
        return response
    file = RECORDINGS / quote(environ["PATH_INFO"], safe="")
    if not file.exists():
        record(environ, file)
    head, body = pickle.loads(file.read_bytes())
    start_response(*head)
    return [body]
