"""Asks the config loader about many configs at once, through verdicts.cpp."""

import json
import subprocess
from pathlib import Path

from harness import BINARY

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads((ROOT / "config/hyperpage.schema.json").read_text())


def verdicts(configs):
    """For each config, text or data: its error, or "ok N" with the same N for the same meaning."""
    texts = [config if isinstance(config, str) else json.dumps(config) for config in configs]
    lines = subprocess.run([BINARY.parent / "tests/config/config_verdicts"], input="\0".join(texts) + "\0",
                           stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    assert len(lines) == len(texts)
    return lines


def is_ok(verdict):
    return verdict.startswith("ok ")


def facets(schema):
    """The schema, and those that it refers to or offers as alternatives."""
    yield schema
    if "$ref" in schema:
        yield from facets(SCHEMA["$defs"][schema["$ref"].rpartition("/")[2]])
    for alternative in schema.get("anyOf", []):
        yield from facets(alternative)


def places(schema=SCHEMA, path=()):
    """Every place for a value: its path of keys (0 for a list's item), and its schema."""
    yield path, schema
    for facet in facets(schema):
        for key, member in facet.get("properties", {}).items():
            yield from places(member, (*path, key))
        if "items" in facet:
            yield from places(facet["items"], (*path, 0))
        if facet.get("additionalProperties"):
            yield from places(facet["additionalProperties"], (*path, "NAME"))
