"""Nodes that were away, and a Redis that is down or has lost entries."""

import pytest

from admin.tools import checked_metrics, restart, run_purge, wait_for_recovery

from .network import reserve_port
from .nodes import PAGES, synchronize, visit, wait_for, warm

STREAM = "hyperpage:purges"


@pytest.mark.parametrize("how", ["stop", "kill"])
def test_a_node_that_was_down_catches_up_before_it_serves_from_disk(join, how):
    sender, other, absent = join(), join(), join(disk=True)
    warm(other, absent)
    restart(absent)
    getattr(absent, how)()
    sender.purge(tag="a")
    sender.purge(url="http://site.test/b")
    absent.start()
    assert not absent.client().get("/a").cache.hit
    wait_for(absent, caught_up=True, received=2, gaps=0)
    wait_for_recovery(absent)
    assert visit(absent) == {"b"}
    wait_for(other, received=2)
    assert visit(other) == {"a", "b"}


def test_a_restart_does_not_repeat_old_purges(join):
    sender, node = join(), join(disk=True)
    sender.purge(all=True)
    node.purge(all=True)
    warm(node)
    restart(node)
    synchronize(node)
    assert visit(node) == set()


@pytest.mark.parametrize("fault", ["cut", "silence"])
def test_a_node_that_is_cut_off_serves_on_and_exchanges_purges_later(join, link, fault):
    nodes = near, _, far = join(), join(), join(link)
    warm(*nodes)
    getattr(link, fault)()
    near.purge(tag="a")
    assert not far.purge(tag="b")["fleet"]["reached"]
    assert visit(far) == {"b"}
    link.mend()
    synchronize(far, *nodes)
    assert [visit(node) for node in nodes] == [{"a", "b"}, {"a", "b"}, {"a"}]


def test_an_idle_node_notices_a_connection_that_has_gone_silent(join, link):
    near, far = join(), join(link)
    link.silence()
    link.mend()
    near.purge(tag="a")
    wait_for(far, received=1)
    far.wait_for_log("no answer in time")


def test_with_redis_down_the_caller_is_told_and_the_purge_is_delivered_later(join, redis):
    nodes = sender, *others = [join() for _ in range(3)]
    warm(*nodes)
    redis("SAVE")
    redis.kill()
    for node in nodes:
        wait_for(node, connected=False)
    answer = sender.purge(tag="a")
    assert answer["purged"] and (answer["fleet"]["reached"], answer["fleet"]["queued"]) == (False, "memory")
    result = run_purge(sender, "--tag", "b")
    assert (result.returncode, result.stdout) == (0, "Purged on this node only, so far.\n")
    assert "the fleet has not been reached (Redis at 127.0.0.1" in result.stderr
    assert [visit(node) for node in nodes] == [{"a", "b"}, set(), set()]
    metrics = checked_metrics(sender)
    assert (metrics["fleet_connected"], metrics["fleet_waiting_purges"]) == (0, 2)
    assert sender.admin("/healthz").status == 200

    redis.start()
    wait_for(sender, connected=True, waiting=0, error=None)
    for node in others:
        wait_for(node, received=2)
    assert [visit(node) for node in nodes] == [set(), {"a", "b"}, {"a", "b"}]


def test_a_redis_that_refuses_writes_is_not_taken_for_reached(join, redis):
    sender, other = join(), join()
    redis("CONFIG", "SET", "maxmemory", 1)
    assert "OOM" in sender.purge(tag="a")["fleet"]["error"]
    redis("CONFIG", "SET", "maxmemory", 0)
    wait_for(other, received=1)


def test_recovered_pages_stay_hidden_until_redis_answers(join, link):
    sender, node = join(), join(link, disk=True)
    warm(node)
    node.stop()
    sender.purge(tag="a")
    link.cut()
    restart(node)
    assert [node.client().get("/b").cache.hit for _ in range(2)] == [False, True]
    assert not node.stats()["fleet"]["caught_up"]
    link.mend()
    wait_for(node, caught_up=True)
    assert visit(node) == {"a"}


@pytest.mark.parametrize("before", [None, {"stream": "another"}], ids=["alone", "in another fleet"])
def test_pages_from_before_a_node_joined_are_dropped(join, redis, before):
    member, node = join(), join(disk=True)
    node.restart(disk={"path": node.config["disk"]["path"] + "/new"}, fleet=before)
    warm(member, node)
    restart(node, fleet={"redis": redis.url, "stream": STREAM})
    synchronize(node, member)
    assert (visit(node), visit(member)) == (PAGES, set())


def test_a_trimmed_stream_empties_only_the_node_that_missed_entries(join, redis):
    sender, absent = join(), join(disk=True)
    warm(sender, absent)
    absent.stop()
    sender.purge(tag="a")
    synchronize(sender)
    redis("XTRIM", STREAM, "MAXLEN", 1)
    restart(absent)
    synchronize(absent, sender)
    assert (visit(absent), visit(sender)) == (PAGES, {"a"})
    assert checked_metrics(absent)["fleet_gaps_total"] == 1
    absent.wait_for_log("has a gap")


@pytest.mark.parametrize("loss", ["restart", "deletion"])
def test_a_lost_stream_empties_every_node_once(join, redis, link, loss):
    nodes = sender, _, _ = join(), join(), join(link)
    warm(*nodes)
    link.cut()
    sender.purge(tag="a")
    if loss == "deletion":
        redis("DEL", STREAM)
    else:
        redis.kill()
        redis.start()
    link.mend()
    for node in nodes:
        wait_for(node, gaps=1)
        assert visit(node) == PAGES
    synchronize(*nodes, *nodes)
    assert [visit(node) for node in nodes] == [set()] * 3


def test_a_rollback_empties_even_a_node_whose_own_cursor_survived_it(join, redis):
    absent, sender, other = join(disk=True), join(), join()
    warm(absent)
    absent.stop()
    redis("SAVE")
    sender.purge(tag="a")
    wait_for(other, received=1)
    redis.kill()
    redis.start()
    synchronize(sender, other, sender)
    restart(absent)
    synchronize(absent)
    assert visit(absent) == PAGES
    assert [node.stats()["fleet"]["gaps"] for node in (absent, sender, other)] == [1, 1, 1]


def test_a_replica_that_has_lost_its_master_counts_as_down(join, redis):
    node = join()
    with reserve_port() as master:
        redis("REPLICAOF", *master.getsockname())
        node.wait_for_log("replica that has lost its master")
        assert not node.stats()["fleet"]["connected"]
    redis("REPLICAOF", "NO", "ONE")
    wait_for(node, connected=True)


def test_a_gap_empties_a_node_even_while_redis_refuses_writes(join, redis):
    node = join()
    warm(node)
    redis("CONFIG", "SET", "maxmemory", 1)
    redis("DEL", STREAM)
    node.wait_for_log("OOM")
    assert (visit(node), visit(node)) == (PAGES, set())
