"""What the docs say of the config is true."""

import json
import re

from verdicts import ROOT, facets, is_ok, places, verdicts

REFERENCE = (ROOT / "docs/configuration.md").read_text()


def examples():
    """Blocks fenced as jsonc, and those fenced as json that only a config could be."""
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]:
        for language, text in re.findall(r"^ *```(jsonc?)\n(.*?)^ *```", page.read_text(), re.M | re.S):
            if language == "jsonc" or re.search(r'"(preset|match)":|"origin": "', text):
                is_fragment = re.sub(r"//.*", "", text).lstrip().startswith('"')
                yield page.name, f"{{{text}}}" if is_fragment else text


def test_every_example_loads():
    pages, texts = zip(*examples())
    assert [(page, verdict) for page, verdict in zip(pages, verdicts(texts)) if not is_ok(verdict)] == []


def test_the_packaged_config_loads_also_with_its_suggestions_uncommented():
    text = (ROOT / "packaging/hyperpage.json").read_text()
    uncommented = re.sub(r'^  // (?="\w+":|  |\])', "", text, flags=re.M)
    assert verdicts([text, uncommented]) == ["ok 0", "ok 1"]


def test_the_reference_has_every_key_with_its_default():
    rows = dict(re.findall(r"^\| `(\S+)` \| (.*?) \|", REFERENCE, re.M))
    for path, schema in places():
        if not path or path[-1] in (0, "NAME"):
            continue
        name = ".".join(map(str, path)).replace(".0", "[]")
        shared = name.removeprefix("routes[].")  # what a route may override is listed once
        assert name in rows or shared in rows or any(row.startswith(f"{shared}.") for row in rows), name
        for default in [facet["default"] for facet in facets(schema) if "default" in facet]:
            written = default if isinstance(default, str) else json.dumps(default)
            assert rows.get(name, rows.get(shared)) == f"`{written}`", name
