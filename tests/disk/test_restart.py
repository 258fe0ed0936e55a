"""What the disk tier keeps across a restart, and what it must not."""

import time

import pytest
from disk_site import KIB, MIB, disk_hits, fetch, paths, restart, size_of, warm
from harness import eventually, page


def test_pages_that_overflow_memory_come_back_from_disk(server, origin):
    wanted = paths(400, 80 * KIB)
    disk_hits(server, wanted)
    from_disk = len(disk_hits(server, wanted))
    dropped = server.stats()["disk"]["dropped"]  # a busy machine can fill the write queue
    assert from_disk > max(150 - dropped, 0)
    assert origin.count() - len(wanted) <= dropped


def test_a_clean_stop_saves_the_pages_and_the_class_costs(server):
    warm(server, paths(50, group="report"))
    assert server.stats()["classes"]["report"]["cost_ms"] == pytest.approx(10)
    assert disk_hits(server, paths(50, group="report")) == paths(50, group="report")


def test_a_promoted_page_is_not_written_again(server):
    warm(server, paths(50))
    before = server.stats()["disk"]["file_bytes"]
    disk_hits(server, paths(50))
    assert fetch(server.client(), paths(1)[0]).cache.detail == "memory"
    restart(server)
    assert server.stats()["disk"]["file_bytes"] == before


def test_what_was_flushed_returns_after_a_kill(server, folder):
    disk_hits(server, paths(250, 80 * KIB))
    disk = server.stats()["disk"]
    assert disk["pages"] > 0

    def summaries():
        return b"".join(file.read_bytes() for file in folder.glob("*.summary"))
    eventually(lambda: summaries().count(b"site.test/") >= disk["pages"])
    server.kill()
    restart(server)
    assert len(disk_hits(server, paths(250, 80 * KIB))) >= disk["pages"]


def test_pages_age_while_the_process_is_down(server, site):
    [lasting], [brief] = paths(1), paths(1, group="brief")
    fetch(server.client(), lasting)
    site.headers = {"Cache-Control": "max-age=2"}
    fetch(server.client(), brief)
    server.stop()
    time.sleep(2)
    restart(server)
    assert int(fetch(server.client(), lasting).headers["Age"]) >= 2
    assert disk_hits(server, [brief]) == []


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize("purge", [{"url": "http://site.test/100/news/0"}, {"tag": "news"}, {"class": "news"},
                                   {"prefix": "http://site.test/100/news/"}, {"all": True}], ids=str)
def test_a_purge_outlasts_a_kill(server, purge, soft):
    wanted = ["/100/news/0", "/100/shop/0"]
    warm(server, wanted)
    server.purge(**purge, soft=soft)
    server.kill()
    restart(server)
    assert disk_hits(server, wanted) == ([] if "all" in purge else ["/100/shop/0"])


def test_a_purge_soon_shows_in_the_count_of_pages(server):
    warm(server, paths(30, group="news") + paths(20, group="shop"))
    server.purge(tag="news")
    eventually(lambda: server.stats()["disk"]["pages"] == 20)


def test_a_page_that_a_post_invalidated_does_not_come_back(server):
    first, second = paths(2)
    warm(server, [first, second])
    server.client().post(first)
    server.purge(tag="none")  # answered only once all before it is durable
    server.kill()
    restart(server)
    assert disk_hits(server, [first, second]) == [second]


def test_a_replaced_page_does_not_come_back_even_when_the_origin_is_down(server, site, origin):
    [path] = paths(1)
    warm(server, [path])
    server.purge(url=f"http://site.test{path}", soft=True)
    site.versions[path] += 1
    assert fetch(server.client(), path).headers["Version"] == "1"
    server.purge(tag="none")  # answered only once all before it is durable
    server.kill()
    origin.stop()
    restart(server)
    assert server.client().get(path).status == 502


@pytest.mark.parametrize("change", [{"key": {"cookies": ["region"]}}, {"key": {"headers": ["x-device"]}},
                                    {"key": {"ignore_query": ["sort"]}}, {"cookies": {"unvaried": ["theme"]}},
                                    {"cookies": {"session": ["member"]}}, {"preset": "django"}], ids=str)
def test_pages_stored_under_other_key_or_cookie_settings_are_not_served(server, change):
    warm(server, paths(3))
    restart(server, **change)
    assert disk_hits(server, paths(3)) == []


def test_pages_of_another_origin_are_not_served(server, make_origin):
    warm(server, paths(1))
    other = make_origin()
    other.on("*", page("another site"))
    restart(server, origin=other.url)
    assert server.client().get(paths(1)[0]).text == "another site"


def test_other_settings_leave_the_pages_alone(server):
    warm(server, paths(3))
    restart(server, memory={"size": "32MiB"}, threads=1, timeouts={"idle": "10s"})
    assert disk_hits(server, paths(3)) == paths(3)


def test_changing_the_size_keeps_what_fits(server, folder):
    warm(server, paths(400))
    restart(server, disk={"size": "1GiB"})
    assert server.stats()["disk"]["pages"] == 400
    restart(server, disk={"size": "4MiB"})
    assert size_of(folder) <= 4 * MIB
    assert len(disk_hits(server, paths(400))) > 170
    server.stop()
    assert size_of(folder) <= 4 * MIB
