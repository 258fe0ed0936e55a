"""Purges that wait for Redis."""

import json
from pathlib import Path

import pytest

from admin.tools import purge_many
from harness import Reply

from .nodes import PAGES, synchronize, visit, wait_for, warm


@pytest.fixture
def other(join):
    node = join()
    warm(node)
    return node


def outbox_of(node):
    return Path(node.config["disk"]["path"]) / "fleet-outbox"


@pytest.mark.parametrize("how", ["stop", "kill"])
def test_they_outlive_the_process_where_there_is_a_disk(origin, join, link, other, how):
    sender = join(link, disk=True)
    link.cut()
    origin.on("/edit", Reply(headers={"Cache-Group-Invalidation": '"b"'}))
    sender.client().post("/edit")
    assert sender.purge(tag="a")["fleet"]["queued"] == "disk"
    getattr(sender, how)()
    sender.restart()
    wait_for(sender, waiting=2)
    link.mend()
    wait_for(other, received=2)
    assert visit(other) == {"a", "b"}
    sender.stop()
    assert not outbox_of(sender).exists()


def test_a_damaged_file_becomes_a_purge_of_everything(join, link, other):
    sender = join(link, disk=True)
    link.cut()
    sender.purge(tag="a")
    sender.stop()
    outbox_of(sender).write_bytes(outbox_of(sender).read_bytes()[:-1])
    link.mend()
    sender.start()
    wait_for(other, received=1)
    assert visit(other) == PAGES


def test_the_caller_is_told_if_the_file_cannot_be_written(join, link):
    sender = join(link, disk=True)
    outbox_of(sender).mkdir()
    link.cut()
    assert sender.purge(tag="a")["fleet"]["queued"] == "memory"
    sender.wait_for_log("cannot write .*fleet-outbox")


def test_a_stop_makes_a_last_try(join, link, other):
    sender = join(link)
    link.cut()
    sender.purge(tag="a")
    link.mend()
    sender.stop()
    wait_for(other, received=1)


def test_a_stop_without_a_disk_says_what_is_lost(join, link):
    sender = join(link)
    link.cut()
    sender.purge(tag="a")
    sender.stop()
    assert "have not reached the fleet: 1; they are lost" in sender.log


@pytest.mark.parametrize("soft", [False, True])
def test_too_many_become_one_purge_of_everything(join, link, other, soft):
    sender = join(link)
    link.cut()
    sender.purge(tag="a", soft=soft)
    purge_many(sender, [json.dumps({"tag": "x" * 1000, "soft": True})] * 1200)
    wait_for(sender, waiting=2, overflows=0)
    purge_many(sender, [json.dumps({"tag": f"{number:0>1000}", "soft": True}) for number in range(1200)])
    state = sender.stats()["fleet"]
    assert state["overflows"] == 1 and state["waiting"] < 400
    link.mend()
    synchronize(sender, other)
    assert {other.client().get(f"/{name}").cache.fwd for name in PAGES} == {"stale" if soft else "uri-miss"}
