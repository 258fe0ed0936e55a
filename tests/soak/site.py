"""A site whose every body can be worked out from the request and a version number."""

import gzip
import random
from collections.abc import Callable
from dataclasses import dataclass

from harness import Reply, Request

PAGES = 3000
SECTIONS = 30  # a section is both a tag and a path prefix


@dataclass(frozen=True)
class Visit:
    number: int
    team: str  # the variant, on pages that have them
    user: str  # empty when anonymous

    @property
    def path(self) -> str:
        return path_of(self.number)

    @property
    def varies(self) -> bool:
        return self.number % 5 == 0

    @property
    def is_download(self) -> bool:
        return self.number % 199 == 198

    @property
    def is_personal(self) -> bool:
        """Such a page differs by team, logged in or not, and says so only by Set-Cookie."""
        return self.number % 11 == 0

    def body(self, version: int) -> bytes:
        title = f"{self.path} {version} {self.team if self.varies or self.is_personal else ''} {self.user}\n"
        size = 2 << 20 if self.is_download else 64 << (self.number % 11)
        return (title + random.Random(title).randbytes(size // 2).hex()).encode()


def path_of(number: int) -> str:
    return f"/{number % SECTIONS}/{number}"


class Site:
    def __init__(self) -> None:
        self.versions = [0] * PAGES
        self.oldest_allowed = [0] * PAGES  # raised once a purge has been confirmed

    def edit(self, numbers: range, purge: Callable[[], object]) -> None:
        for number in numbers:
            self.versions[number] += 1
        purge()
        for number in numbers:
            self.oldest_allowed[number] = self.versions[number]

    def answer(self, request: Request) -> Reply:
        if request.method == "POST":
            return Reply(request.body)
        number = int(request.path.rpartition("/")[2])
        visit = Visit(number, request.headers["X-Team"] or "",
                      (request.headers["Cookie"] or "").partition("sessionid=")[2])
        version = self.versions[number]
        lifetimes = ["max-age=3600", "max-age=2", "max-age=1, stale-while-revalidate=60, stale-if-error=60"]
        headers = {
            "Cache-Control": lifetimes[number % 3], "X-Version": version,
            "Content-Type": "video/mp4" if visit.is_download else "text/html",
            "ETag": f'W/"{version}"', "Cache-Tag": f"section-{number % SECTIONS}",
            "Vary": "Accept-Encoding, X-Team" if visit.varies else "Accept-Encoding",
            "Set-Cookie": f"team={visit.team}" if visit.is_personal else None,
            "X-Seen": f"{request.target} {request.headers['Cookie']}",
        }
        if request.headers["If-None-Match"] == headers["ETag"]:
            return Reply(headers=headers, status=304)
        body = visit.body(version)
        if number % 7 == 0 and "gzip" in request.headers.tokens("Accept-Encoding"):
            body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
        return Reply([body[:10], body[10:]] if number % 2 else body, headers)
