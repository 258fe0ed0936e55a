"""Requests and replies as a test sees them, whatever protocol carried them."""

import gzip
import json
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from email.utils import formatdate
from typing import Any

import brotli  # type: ignore[import]

# A list of pairs can repeat a name. A value of None removes a header that would be sent by default.
Fields = Mapping[str, object] | Sequence[tuple[str, object]]


def http_date(seconds_from_now: float = 0) -> str:
    return formatdate(time.time() + seconds_from_now, usegmt=True)


def as_bytes(data: bytes | str) -> bytes:
    return data.encode() if isinstance(data, str) else data


def pairs(fields: Fields) -> list[tuple[str, object]]:
    return list(fields.items() if isinstance(fields, Mapping) else fields)


def with_defaults(fields: Fields, defaults: Fields) -> list[tuple[str, object]]:
    given = {name.lower() for name, _ in pairs(fields)}
    return [pair for pair in pairs(defaults) if pair[0].lower() not in given] + pairs(fields)


class Headers:
    """Header lines in order. `headers[name]` ignores case, joins repeated lines, and is None if absent."""

    def __init__(self, fields: Fields = ()) -> None:
        self.lines = [(name, str(value)) for name, value in pairs(fields) if value is not None]

    def all(self, name: str) -> list[str]:
        return [value for key, value in self.lines if key.lower() == name.lower()]

    def tokens(self, name: str) -> list[str]:
        """The members of a comma-separated list, in lower case."""
        return [token.strip().lower() for token in (self[name] or "").split(",") if token.strip()]

    def serialize(self, first_line: str) -> bytes:
        lines = [first_line, *(f"{name}: {value}" for name, value in self.lines), "", ""]
        return "\r\n".join(lines).encode("latin-1")

    def __getitem__(self, name: str) -> str | None:
        values = self.all(name)
        return ", ".join(values) if values else None

    def __contains__(self, name: str) -> bool:
        return bool(self.all(name))

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self.lines)

    def __repr__(self) -> str:
        return repr(self.lines)


@dataclass
class CacheStatus:
    """The last member of Cache-Status (RFC 9211), which is that of the cache nearest the client."""

    hit: bool = False
    fwd: str | None = None
    fwd_status: int | None = None
    ttl: int | None = None
    stored: bool = False
    collapsed: bool = False
    detail: str | None = None

    @staticmethod
    def parse(value: str | None) -> "CacheStatus":
        assert value, "the reply has no Cache-Status"
        name, *parameters = re.split(r"; *", value.split(",")[-1].strip())
        assert name == "hyperpage", value
        status = CacheStatus()
        for parameter in parameters:
            key, has_value, text = parameter.replace("fwd-status", "fwd_status").partition("=")
            assert hasattr(status, key), value
            setattr(status, key, int(text) if key in ("ttl", "fwd_status") else text if has_value else True)
        assert not (status.hit and status.fwd), f"hit and fwd exclude each other: {value}"
        return status


@dataclass
class Request:
    """What an origin received."""

    method: str
    target: str
    headers: Headers
    body: bytes = field(repr=False)
    connection: int  # which of the origin's connections carried it, from 0

    @property
    def path(self) -> str:
        return self.target.partition("?")[0]


@dataclass
class Response:
    """What a client received."""

    status: int
    headers: Headers
    body: bytes = field(default=b"", repr=False)
    interim: list["Response"] = field(default_factory=list)  # the 1xx replies before it

    @property
    def cache(self) -> CacheStatus:
        return CacheStatus.parse(self.headers["Cache-Status"])

    @property
    def content(self) -> bytes:
        """The body with its Content-Encoding undone."""
        coding = self.headers["Content-Encoding"]
        if coding is None:
            return self.body
        return bytes({"gzip": gzip.decompress, "br": brotli.decompress}[coding](self.body))

    @property
    def text(self) -> str:
        return self.content.decode()

    def json(self) -> Any:
        return json.loads(self.content)
