"""Who may use the admin listener."""

import base64
import socket

import pytest

from harness import Reply, page

from .tools import run_purge

TOKEN = "open-sesame"
READS = ["/", "/stats", "/metrics", "/explain?url=http://site.test/"]
with_token = pytest.mark.config(admin={"token": TOKEN})


def statuses(server, headers):
    """What reading and purging come to."""
    reads = {server.admin(target, headers=headers).status for target in READS}
    return reads | {server.admin("/purge", "POST", headers, {"all": True}).status}


def basic(user_and_password):
    return "Basic " + base64.b64encode(user_and_password.encode()).decode()


@pytest.mark.parametrize("token", [None, TOKEN])
def test_another_sites_page_can_neither_read_nor_purge(start, token):
    server = start(admin={"token": token} if token else {})
    for headers in [{"Origin": "https://other.test"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"},
                    {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
                    {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"}]:
        assert statuses(server, headers) == {403}, headers
    assert server.admin("/", "PURGE", {"Host": "other.test", "Origin": "http://other.test"}).status == 403
    preflight = server.admin("/purge", "OPTIONS", {"Origin": "https://other.test"})
    assert "Access-Control-Allow-Origin" not in preflight.headers
    assert server.stats()["purges"] == 0


def test_its_own_page_and_a_link_to_it_are_let_in(server):
    own = {"Origin": server.url("admin"), "Sec-Fetch-Site": "same-origin"}
    assert server.admin("/purge", "POST", own, {"all": True}).status == 200
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert server.admin("/stats", headers=link).status == 200


def test_a_name_that_could_be_rebound_is_refused(server):
    for host in ["other.test", "localhost.other.test", "127.0.0.1.other.test:9080"]:
        assert statuses(server, {"Host": host, "Origin": f"http://{host}"}) == {403}, host
    for host in ["localhost:9080", "LOCALHOST", "[::1]:9080", "127.0.0.1"]:
        assert server.admin("/stats", headers={"Host": host}).status == 200, host


def test_what_a_form_can_send_is_refused(server):
    def status(content_type):
        return server.admin("/purge", "POST", {"Content-Type": content_type}, {"all": True}).status
    for content_type in [None, "text/plain", "text/plain; application/json", "multipart/form-data",
                         "application/x-www-form-urlencoded"]:
        assert status(content_type) == 415
    assert status("Application/JSON; charset=utf-8") == 200


@with_token
def test_only_the_token_is_accepted(server):
    for wrong in [None, "Bearer", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", TOKEN, "Basic !", "Basic",
                  basic(f"{TOKEN}:"), basic(TOKEN)]:
        assert statuses(server, {"Authorization": wrong}) == {401}, wrong
        assert server.admin("/healthz", "PURGE", {"Authorization": wrong}).status == 401
    assert server.stats()["purges"] == 0
    for right in [f"bearer {TOKEN}", basic(f"anyone:{TOKEN}"), basic(f"a:{TOKEN}"), basic(f":{TOKEN}")]:
        assert server.admin("/stats", headers={"Authorization": right, "Host": "cache.test"}).status == 200
    assert TOKEN not in server.log


@pytest.mark.parametrize("token", [None, TOKEN])
def test_a_balancer_can_check_health_with_no_host_and_no_token(start, token):
    server = start(admin={"token": token} if token else {})
    with socket.create_connection(server.addresses("admin")[0]) as check, check.makefile("rb") as reply:
        check.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
        assert reply.readline().split()[1] == b"200"


def test_the_token_can_come_from_the_environment_or_a_file_and_a_reload_changes_it(start, tmp_path):
    server = start(admin={"token_env": "SECRET"}, environment={"SECRET": "first"})
    assert run_purge(server, "--all", HYPERPAGE_ADMIN_TOKEN="first").returncode == 0
    (tmp_path / "token").write_text("second\n")
    server.reload(admin={"token_env": None, "token_file": tmp_path / "token"})
    refused = run_purge(server, "--all", HYPERPAGE_ADMIN_TOKEN="first")
    assert refused.returncode == 1 and "token" in refused.stderr
    assert run_purge(server, "--all", "--config", server.config_file).returncode == 0


def test_an_address_beyond_loopback_needs_a_token(make_server):
    server = make_server(admin={"listen": "0.0.0.0:0"})
    server.launch()
    server.wait_for_exit(2)
    assert "token" in server.log


def test_nothing_of_it_is_on_the_public_listener(origin, server, client):
    origin.on("*", Reply("the app's"))
    origin.on("/kept", page(), Reply("the app's"))
    client.get("/kept")
    replies = [client.get(target) for target in [*READS, "/healthz"]]
    replies.append(client.post("/purge", {"Content-Type": "application/json"}, '{"all": true}'))
    replies.append(client.request("PURGE", "/kept"))
    assert {reply.text for reply in replies} == {"the app's"}
    assert client.get("/kept").cache.hit
