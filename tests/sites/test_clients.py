"""Chromium, curl and h2load against the demo sites."""

import subprocess

import pytest

from browser import chromium


@pytest.fixture(scope="module")
def browser(certificate):
    with chromium(trust=certificate.cert) as running:
        yield running


@pytest.fixture(params=["http", "https"])
def base(request, server, browser):
    """The sites' URL, opened in a browser that has no cookies."""
    url = server.url(request.param)
    browser.execute_cdp_cmd("Network.clearBrowserCookies", {})
    browser.get(url)
    spoken = browser.execute_script("return performance.getEntriesByType('navigation')[0].nextHopProtocol")
    assert spoken == {"http": "http/1.1", "https": "h2"}[request.param]
    yield url
    errors = browser.errors()
    browser.get("about:blank")
    assert errors == []


def test_chromium_signs_in_to_django(browser, base, server):
    browser.click("#visitor")
    browser.fill("#id_username", "editor")
    browser.fill("#id_password", "demo")
    browser.click("main button")
    browser.wait_for_text("h1", "Account of editor")
    browser.get(f"{base}/products/1/")
    assert browser.text("#visitor") == "Signed in as editor"
    assert "Signed in" not in server.client().get("/products/1/").text


def test_chromium_sends_a_csrf_form(browser, base):
    browser.get(f"{base}/contact/")
    browser.fill("#id_message", "hello")
    browser.click("main button")
    browser.wait_for_text("[role=status]", "Received: hello")


def test_chromium_signs_in_to_express(browser, base):
    browser.get(f"{base}/almanac/")
    browser.fill("#visitor input", "reader")
    browser.click("#visitor button")
    browser.wait_for_text("#visitor", "Signed in as reader")


def test_chromium_gets_events_and_echoes(browser, base):
    browser.get(f"{base}/almanac/live")
    # The stream never ends, so any tick at all was passed on as it came.
    first = browser.wait_until(lambda: browser.text("#ticks"))
    browser.wait_until(lambda: browser.text("#ticks") != first)
    browser.wait_until(browser.find("#say button").is_enabled)
    browser.fill("#say input", "grüß dich")
    browser.click("#say button")
    browser.wait_for_text("#echoes", "grüß dich")


@pytest.mark.parametrize("option, version", [("--http1.1", "1.1"), ("--http2", "2")])
def test_curl_over_tls(site, server, authority, option, version):
    def curl():
        result = subprocess.run(
            ["curl", "--silent", "--show-error", "--noproxy", "*", "--compressed", option, "--cacert",
             authority.ca_file, "--write-out", "%{stderr}%{http_version} %{http_code} %header{cache-status}",
             server.url("https") + site.cheap % 1], capture_output=True, text=True, check=True)
        return result.stdout, result.stderr

    (rendered, miss), (cached, hit) = curl(), curl()
    assert miss.startswith(f"{version} 200 hyperpage; fwd=uri-miss")
    assert hit.startswith(f"{version} 200 hyperpage; hit")
    assert cached == rendered and cached.endswith("</html>\n")


@pytest.mark.parametrize("options", [["--h1"], ["--max-concurrent-streams=10"]], ids=["http1", "http2"])
def test_h2load_over_tls(site, server, options):
    urls = [server.url("https") + site.cheap % number for number in range(1, 21)]
    output = subprocess.check_output(["h2load", "--requests=1000", "--clients=5", *options, *urls], text=True)
    assert f"Application protocol: {'http/1.1' if '--h1' in options else 'h2'}" in output
    assert "1000 succeeded, 0 failed, 0 errored" in output and "1000 2xx" in output
    assert server.stats()["memory"]["pages"] == len(urls)
