"""kill -9 under load, again and again on one folder. `./dev crash` runs many more rounds."""

import collections
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from disk_site import KIB, MIB, fetch, paths, size_of
from harness import Aborted, eventually

ROUNDS = int(os.environ.get("HYPERPAGE_KILL_ROUNDS", 3))
DISK_SIZE = 24 * MIB
GROUPS = {f"g{number}": paths(12, size, f"g{number}")
          for number, size in enumerate([KIB, 20 * KIB, 100 * KIB, 300 * KIB, 600 * KIB] * 4)}
GROUPS["large"] = paths(2, 3 * MIB, "large")
PATHS = [path for group in GROUPS.values() for path in group]


class Load:
    """Visitors who check every reply, and an editor who changes pages and purges them."""

    def __init__(self, server, site):
        self.server = server
        self.site = site
        self.oldest_allowed = collections.Counter()  # versions; raised once a purge has been answered
        self.tally = collections.Counter({"disk hits": 0, "other replies": 0, "purges": 0})
        self.killed = threading.Event()

    def visit(self, client, path):
        oldest = self.oldest_allowed[path]
        response = fetch(client, path)
        assert int(response.headers["Version"]) >= oldest, f"{path} came back: {response.cache}"
        self.tally["disk hits" if response.cache.detail == "disk" else "other replies"] += 1

    def browse(self, chance):
        client = self.server.client()
        while True:
            self.visit(client, chance.choice(PATHS))

    def edit(self, chance):
        while True:
            group, members = chance.choice(list(GROUPS.items()))
            path = chance.choice(members)
            purge = chance.choice([{"url": f"http://site.test{path}"}] * 12 + [
                {"tag": group}, {"class": group}, {"prefix": f"http://site.test{path.rpartition('/')[0]}/"}])
            changed = [path] if "url" in purge else members
            self.site.versions.update(changed)
            self.server.purge(**purge, soft=chance.random() < 0.3)
            for each in changed:
                self.oldest_allowed[each] = self.site.versions[each]
            self.tally["purges"] += 1
            time.sleep(chance.random() / 20)

    def until_killed(self, work, seed):
        try:
            work(random.Random(seed))
        except (Aborted, OSError):
            if not self.killed.is_set():
                raise

    def run_and_kill(self, chance):
        self.killed.clear()
        goal = self.tally.total() + chance.randrange(400)
        with ThreadPoolExecutor() as pool:
            tasks = [pool.submit(self.until_killed, work, chance.random())
                     for work in [self.browse, self.browse, self.browse, self.edit]]
            try:
                eventually(lambda: self.tally.total() >= goal or any(task.done() for task in tasks), 120)
            finally:
                self.killed.set()
                self.server.kill()
        for task in tasks:
            task.result()


def test_no_wrong_partial_or_purged_page_is_served(server, site, origin, folder):
    chance = random.Random(1)
    load = Load(server, site)
    server.restart(disk={"size": DISK_SIZE, "ties": "admit"})
    for path in PATHS:
        load.visit(server.client(), path)
    for _ in range(ROUNDS):
        load.run_and_kill(chance)
        assert size_of(folder) <= DISK_SIZE
        assert "hyperpage: disk" not in server.log
        origin.requests.clear()
        server.restart()

    eventually(lambda: not server.stats()["disk"]["recovering"])
    assert server.stats()["disk"]["pages"] > 0
    for path in PATHS:
        load.visit(server.client(), path)
    print(f"{ROUNDS} rounds: {dict(load.tally)}")
    assert load.tally["disk hits"] > ROUNDS and load.tally["purges"] > 0
