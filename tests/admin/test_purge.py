"""What each kind of purge covers, wherever the page is."""

import itertools

import pytest

from harness import Gate, Reply, eventually, is_sanitized, page

from .tools import disk_in, purge_many, restart, run_purge

PAGES = {
    "/shop/1": {"Cache-Groups": '"sale", "shop"', "Hyperpage-Class": "product"},
    "/shop/1?view=2": {"Hyperpage-Class": "product"},
    "/shop/": {"Surrogate-Key": "shop sales"},
    "/news": {"Cache-Tag": "sale,news"},
    "/about": {"Hyperpage-Class": "products"},
}
KINDS = {
    "url": ("http://site.test/shop/1", {"/shop/1"}),
    "prefix": ("http://site.test/shop/", {"/shop/1", "/shop/1?view=2", "/shop/"}),
    "tag": ("sale", {"/shop/1", "/news"}),
    "class": ("product", {"/shop/1", "/shop/1?view=2"}),
    "all": (True, set(PAGES)),
}
every_kind = pytest.mark.parametrize("kind", KINDS)
hard_and_soft = pytest.mark.parametrize("soft", [False, True], ids=["hard", "soft"])


@pytest.fixture(autouse=True)
def site(origin):
    def answer(request):
        if "If-None-Match" in request.headers:
            return page(status=304)
        return page(headers={"ETag": '"1"', **PAGES.get(request.target, {})})
    origin.on("*", answer)


def visit(server):
    """Why each page that was not a hit went to the origin."""
    client = server.client()
    return {target: reason for target in PAGES if (reason := client.get(target).cache.fwd)}


def expected(kind, soft=False):
    return dict.fromkeys(KINDS[kind][1], "stale" if soft else "uri-miss")


def purge(server, kind, soft=False):
    assert server.purge(**{kind: KINDS[kind][0]}, soft=soft) == {"purged": True}


@every_kind
@hard_and_soft
def test_in_memory(server, kind, soft):
    visit(server)
    purge(server, kind, soft)
    assert visit(server) == expected(kind, soft)
    assert visit(server) == {}


@every_kind
@hard_and_soft
@pytest.mark.parametrize("then", ["runs on", "stops", "crashes"])
def test_on_disk(start, tmp_path, kind, soft, then):
    server = start(disk=disk_in(tmp_path / "pages"))
    visit(server)
    restart(server)
    assert server.client().get("/shop/1").cache.detail == "disk"  # this one is now in both tiers
    purge(server, kind, soft)
    if then == "crashes":
        server.kill()
    if then != "runs on":
        restart(server)
    assert visit(server) == expected(kind, soft)


@every_kind
@hard_and_soft
def test_a_stop_does_not_save_what_was_purged(start, tmp_path, kind, soft):
    server = start(disk=disk_in(tmp_path / "pages"))
    visit(server)
    purge(server, kind, soft)
    restart(server)
    assert visit(server) == expected(kind, soft)


@every_kind
def test_a_page_rendered_after_the_purge_outlives_a_restart(start, tmp_path, kind):
    server = start(disk=disk_in(tmp_path / "pages"))
    visit(server)
    restart(server)
    purge(server, kind)
    visit(server)
    restart(server)
    assert visit(server) == {}


@every_kind
@hard_and_soft
@pytest.mark.parametrize("held_at", ["header", "body"])
def test_a_fill_under_way_is_neither_joined_nor_kept(origin, server, http1, kind, soft, held_at):
    gate, headers = Gate(), PAGES["/shop/1"]
    old = page("old", headers, before=[gate]) if held_at == "header" else page(["o", gate, "ld"], headers)
    origin.on("/shop/1", old, page("new", headers))
    early = http1.begin("/shop/1")
    gate.wait_for()
    if held_at == "body":
        early.read_until(b"o")
    purge(server, kind, soft)
    late = http1.begin("/shop/1")
    server.usage.wait_until_idle()
    gate.open()
    assert [early.finish().text, late.finish().text, http1.get("/shop/1").text] == ["old", "new", "new"]


@every_kind
def test_a_fill_under_way_is_not_kept_even_if_no_later_one_replaces_it(origin, server, http1, kind):
    gate = Gate()
    origin.on("/shop/1", page("old", PAGES["/shop/1"], before=[gate]), page("new"))
    early = http1.begin("/shop/1")
    gate.wait_for()
    purge(server, kind)
    gate.open()
    assert early.finish().text == "old"
    server.usage.wait_until_idle()
    assert http1.get("/shop/1").text == "new"


@every_kind
def test_a_revalidation_under_way_does_not_bring_the_page_back(origin, server, http1, kind):
    visit(server)
    server.purge(all=True, soft=True)
    gate = Gate()
    origin.on("/shop/1", page(status=304, before=[gate]), page("new"))
    early = http1.begin("/shop/1")
    gate.wait_for()
    purge(server, kind)
    gate.open()
    early.finish()
    assert http1.get("/shop/1").text == "new"


def test_a_purge_of_other_pages_leaves_a_fill_alone(origin, server, http1):
    gate = Gate()
    origin.on("/about", page(before=[gate]))
    exchange = http1.begin("/about")
    gate.wait_for()
    for kind in ("prefix", "tag", "class"):
        purge(server, kind)
    gate.open()
    exchange.finish()
    assert http1.get("/about").cache.hit


@hard_and_soft
def test_only_a_soft_purge_leaves_a_page_to_serve_stale(origin, server, http1, soft):
    origin.on("/", page("old", {"Cache-Control": "max-age=3600, stale-while-revalidate=600"}), page("new"))
    http1.get()
    purge(server, "all", soft)
    assert http1.get().text == ("old" if soft else "new")
    eventually(lambda: http1.get().text == "new")


@pytest.mark.parametrize("url", ["http://site.test/a", "https://SITE.test:443/a?utm_source=mail#top"])
def test_a_url_covers_every_variant_and_both_schemes_of_one_host(origin, server, url):
    origin.on("/a", page(headers={"Vary": "X-Team"}))

    def hits(host):
        return [server.client(protocol).get("/a", {"X-Team": team, "Host": host}).cache.hit
                for protocol, team in itertools.product(["http1", "https"], ["red", "blue"])]
    assert hits("site.test") == hits("other.test") == [False] * 4
    server.purge(url=url)
    assert (hits("site.test"), hits("other.test")) == ([False] * 4, [True] * 4)


@pytest.mark.parametrize("kind", ["url", "prefix"])
def test_one_listeners_port_stands_for_the_others(server, kind):
    client = server.client("https", host=f"localhost:{server.addresses('https')[0][1]}")
    client.get("/a")
    server.purge(**{kind: f"http://localhost:{server.addresses()[0][1]}/a"})
    assert not client.get("/a").cache.hit


@pytest.mark.parametrize("kind", ["url", "prefix"])
def test_a_url_may_be_typed_as_the_address_bar_shows_it(server, http1, kind):
    http1.get("/caf%C3%A9%20noir")
    server.purge(**{kind: "http://site.test/café noir"})
    assert not http1.get("/caf%C3%A9%20noir").cache.hit


def test_a_bare_host_is_no_prefix_of_a_longer_one(server, http1):
    hosts = [{"Host": "site.test"}, {"Host": "site.testing"}]
    for host in hosts:
        http1.get("/a", host)
    server.purge(prefix="http://site.test")
    assert [http1.get("/a", host).cache.hit for host in hosts] == [False, True]


def test_the_purge_method(server):
    visit(server)
    assert server.admin("/news", "PURGE", {"Host": "other.test"}).status == 200
    assert server.admin("/shop/1", "PURGE", {"Host": "site.test"}).json() == {"purged": True}
    assert visit(server) == expected("url")


@every_kind
@hard_and_soft
def test_the_command(server, kind, soft):
    visit(server)
    selector = ["--all"] if kind == "all" else [f"--{kind}", KINDS[kind][0]]
    result = run_purge(server, *selector, *["--soft"] * soft)
    assert (result.returncode, result.stdout, result.stderr) == (0, "Purged.\n", "")
    assert visit(server) == expected(kind, soft)


@pytest.mark.parametrize("method, host, is_purged", [
    ("POST", "site.test", True), ("GET", "site.test", False), ("POST", "other.test", False),
])
def test_an_origin_purges_its_own_hosts_groups_in_reply_to_unsafe_methods(
        origin, start, tmp_path, method, host, is_purged):
    server = start(disk=disk_in(tmp_path / "pages"))
    visit(server)
    restart(server)
    origin.on("/edit", Reply(headers={"Cache-Group-Invalidation": '"none", "sale"'}))
    server.client().request(method, "/edit", {"Host": host})
    server.kill()
    restart(server)
    assert visit(server) == (expected("tag") if is_purged else {})


def test_a_steady_stream_of_purges_does_not_grow_memory(server):
    if is_sanitized():
        pytest.skip("a sanitizer has memory of its own")
    visit(server)
    numbers = itertools.count()

    def resident_after(count):
        for _ in range(count // 2000):
            purge_many(server, [f'{{"{kind}": "http://site.test/{next(numbers):0>500}"}}'
                                for kind in ("tag", "prefix", "class", "url") * 500])
        return server.usage.resident_bytes()
    # Kept for good, the later purges would take more than 24 MB.
    settled = resident_after(20_000)
    assert resident_after(64_000) - settled < 10_000_000
    assert visit(server) == {}


def test_a_page_keeps_its_class_across_a_reload_until_it_is_rendered_again(server, http1):
    def survives_purge_of(name):
        server.purge(**{"class": name})
        return http1.get("/shop/1").cache.hit
    http1.get("/shop/1")
    server.reload(routes=[{"match": "/shop/*", "class": "item"}])
    assert [survives_purge_of(name) for name in ("item", "product", "item")] == [True, False, False]
