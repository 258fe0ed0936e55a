"""A purge that cannot be understood names the cause, and purges nothing."""

import pytest

from harness import Client, page

from .tools import run_purge

BAD_BODIES = {
    "": "not a JSON object",
    '{"all": true': "not a JSON object",
    '["all"]': "not a JSON object",
    b'{"tag": "\xff"}': "not a JSON object",
    "[" * 30_000: "no lists",
    "{}": "exactly one",
    '{"soft": true}': "exactly one",
    '{"all": true, "tag": "a"}': "exactly one",
    '{"all": false}': "must be true",
    '{"all": 1}': "must be true",
    '{"all": true, "soft": "yes"}': "true or false",
    '{"all": true, "sfot": true}': 'unknown key "sfot"',
    '{"tag": "a", "tag": "b"}': "twice",
    '{"tag": ["a"]}': "no lists",
    '{"tag": ""}': "not empty",
    '{"class": null}': "must be a string",
    '{"url": "/a"}': "absolute URL",
    '{"prefix": "site.test/"}': "absolute URL",
    '{"prefix": "http://"}': "absolute URL",
    '{"url": "ftp://site.test/"}': "absolute URL",
}


@pytest.fixture(autouse=True)
def kept_page(origin, http1):
    origin.on("*", page())
    http1.get()


def test_bad_bodies(server, http1):
    operator = Client(server.addresses("admin")[0], "localhost")
    for body, cause in BAD_BODIES.items():
        reply = operator.post("/purge", {"Content-Type": "application/json"}, body)
        assert reply.status == 400 and cause in reply.json()["error"], (body[:40], reply.body)
    reply = operator.post("/purge", {"Content-Type": "application/json"}, " " * 70_000)
    assert reply.status == 413 and "larger" in reply.json()["error"]
    operator.close()
    assert http1.get().cache.hit


def test_wrong_methods_and_routes(server, http1):
    for method, target, status, allowed in [
        ("GET", "/purge", 405, "POST"), ("POST", "/stats", 405, "GET, HEAD"), ("GET", "/nothing", 404, None),
        ("GET", "/explain", 400, None), ("GET", "/explain?url=/a", 400, None),
    ]:
        reply = server.admin(target, method)
        assert (reply.status, reply.headers["Allow"]) == (status, allowed)
        assert reply.json()["error"]
    assert http1.get().cache.hit


def test_the_command_refuses_bad_usage(server, http1):
    for arguments in [[], ["--soft"], ["--all", "--tag", "a"], ["--url", "/a"], ["--tag", ""]]:
        result = run_purge(server, *arguments)
        assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1), arguments
    assert http1.get().cache.hit


def test_the_command_names_an_address_that_is_not_the_admin_listener(origin, server):
    address = origin.url.removeprefix("http://")
    result = run_purge(server, "--all", address=address)
    assert result.returncode == 1 and "is not hyperpage's admin listener" in result.stderr
    origin.stop()
    result = run_purge(server, "--all", address=address)
    assert result.returncode == 1 and f"no answer from the admin listener at {address}" in result.stderr
