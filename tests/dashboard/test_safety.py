"""Names stay text, the page keeps to its own server, and other sites' pages get nothing."""

import pytest
from harness import Reply, page

from .reading import class_rows, explain, facts, open_dashboard, scrolls_sideways

TOKEN = "open-sesame"
MARKUP = "<img/src=x/onerror=alert(1)><b>"
LONG = "w" * 120
ROUTES = ["/a&lt;b", f"/{LONG}"]  # the config allows no "<" in a pattern


def has_elements(browser, selector):
    return browser.execute_script("return document.querySelector(arguments[0]) !== null", selector)


@pytest.mark.config(routes=[{"match": path, "cache": False} for path in ROUTES])
def test_hostile_names_stay_text_and_fit_a_phone(browser, server, origin, http1):
    names = [MARKUP, LONG, "__proto__", "&lt;"]
    for number, name in enumerate(names):
        origin.on(f"/{number}", page(headers={"Hyperpage-Class": name, "Cache-Tag": f"{MARKUP},{LONG}",
                                              "Vary": "X-Shop"}))
        assert http1.get(f"/{number}?{MARKUP}{LONG}", {"X-Shop": MARKUP}).cache.stored
    for path in ROUTES:
        http1.get(path)
    browser.emulate(320, 640)
    open_dashboard(browser, server)

    assert class_rows(browser).keys() >= set(names)
    assert set(browser.text("#routes h3 code").split()) == set(ROUTES)
    url = http1.url(f"/0?{MARKUP}{LONG}")
    explain(browser, url)
    assert facts(browser, "#explanation") == {"Route": "None matches", "Class": MARKUP, "Key": url}
    assert {MARKUP, LONG, f"vary x-shop={MARKUP}"} < set(browser.text(".variant li").split("\n"))
    assert not has_elements(browser, "main img, main b") and not scrolls_sideways(browser)

    assert MARKUP + LONG in explain(browser, MARKUP + LONG)
    assert not has_elements(browser, "main img, main b") and not scrolls_sideways(browser)
    assert ["status of 400" in error for error in browser.errors()] == [True]


def test_everything_comes_from_the_admin_listener(browser, server):
    open_dashboard(browser, server)
    loaded = browser.execute_script("return performance.getEntriesByType('resource').map(e => e.name)")
    assert f"{server.url('admin')}/dashboard/chart.min.js" in loaded
    assert [url for url in loaded if not url.startswith(server.url("admin") + "/")] == []


def test_the_chart_librarys_licence_is_in_the_binary(browser, server):
    open_dashboard(browser, server)
    browser.click("footer a[href*=licence]")
    browser.wait_for_text("body", "Permission is hereby granted")
    assert "Chart.js Contributors" in browser.text("body")
    assert [error for error in browser.errors() if "favicon.ico" not in error] == []


def test_only_its_own_files_are_served_and_only_to_the_operator(server, origin, http1):
    assert server.admin("/dashboard/main.js").status == 200
    assert server.admin("/dashboard/main.js", "POST").status == 405
    for path in ("/dashboard/", "/dashboard/missing.js", "/dashboard/../files.h"):
        assert server.admin(path).status == 404
    origin.on("*", Reply("the origin's"))
    assert [http1.get(path).body for path in ("/", "/dashboard/main.js")] == [b"the origin's"] * 2


@pytest.mark.config(admin={"token": TOKEN})
def test_works_with_a_token(browser, server, origin, http1):
    for path in ("/", "/dashboard/main.js"):
        assert server.admin(path, headers={"Authorization": "Bearer wrong"}).status == 401
    origin.on("/a", page())
    http1.get("/a")
    open_dashboard(browser, server, TOKEN)
    assert explain(browser, http1.url("/a")) == "Stored, in 1 variant."
    browser.click("#purge")
    browser.wait_for_text("#outcome", "Purged.")
    assert not http1.get("/a").cache.hit


# Each attempt ends as "done" or "refused". Without CORS a request can be sent, but its reply is unreadable.
ATTEMPTS = """
    const [admin] = arguments;
    const outcome = attempt => attempt.then(() => "done", () => "refused");
    const ask = (path, options) => outcome(fetch(admin + path, {credentials: "include", ...options}));
    const add = (tag, properties) => new Promise((onload, onerror) =>
        document.body.append(Object.assign(document.createElement(tag), properties, {onload, onerror})));
    const purge = {method: "POST", body: '{"all": true}'};
    return (async () => {
        await ask("/purge", {...purge, mode: "no-cors"});
        await add("iframe", {src: admin});
        return {
            stats: await ask("/stats"),
            explain: await ask("/explain?url=http://site.test/a"),
            json: await ask("/purge", {...purge, headers: {"Content-Type": "application/json"}}),
            method: await ask("/a", {method: "PURGE"}),
            script: await outcome(add("script", {src: `${admin}/dashboard/chart.min.js`})),
            own: await outcome(fetch("/a")),
        };
    })();
"""


@pytest.mark.parametrize("token", [None, TOKEN])
def test_another_origins_page_can_neither_read_nor_purge(browser, start, origin, token):
    server = start(admin={"token": token})
    admin = server.url("admin")
    origin.on("/a", page())
    origin.on("/other", page(f"""<form method=post enctype=text/plain action="{admin}/purge">
        <input name='{{"prefix": "http://site.test/a", "x": "' value='"}}'><button>Send</button></form>"""))
    server.client().get("/a")
    open_dashboard(browser, server, token)  # so that the browser has the token to send

    browser.get(f"{origin.url}/other")
    assert browser.execute_script(ATTEMPTS, admin) == {
        **dict.fromkeys(["stats", "explain", "json", "method", "script"], "refused"), "own": "done"}
    browser.switch_to.frame(0)
    assert "Render time saved" not in browser.text("body")
    browser.switch_to.default_content()
    browser.click("button")
    browser.wait_for_text("body", "requests from other sites' pages are refused")

    assert server.stats()["purges"] == 0
    assert server.client().get("/a").cache.hit
    assert browser.errors() != []
