"""TLS to visitors and to origins."""

import contextlib
import shutil
import socket
import ssl
import subprocess

import pytest

from harness import HOST, PATIENCE, Aborted, Certificate, Raw, page
from harness.tls_records import Tls12Records, Tls13Records

VERSIONS = pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3],
                                   ids=["1.2", "1.3"])


@pytest.fixture(autouse=True)
def pages(origin):
    origin.on("*", page("hello"))


def handshake(server, context, name=HOST, session=None):
    connected = socket.create_connection(server.addresses("https")[0], PATIENCE)
    return context.wrap_socket(connected, server_hostname=name, session=session)


def presented(server, context, name=HOST):
    with handshake(server, context, name) as connection:
        return connection.getpeercert(binary_form=True)


def fetch(connection):
    connection.sendall(b"GET / HTTP/1.1\r\nHost: site.test\r\nConnection: close\r\n\r\n")
    return b"".join(iter(connection.recv, b""))


def serving(*certificates, **settings):
    return {"certificates": [certificate.config for certificate in certificates], **settings}


@VERSIONS
@pytest.mark.parametrize("rsa", [False, True], ids=["ecdsa", "rsa"])
def test_each_version_with_each_kind_of_key_and_a_chain(start, authority, version, rsa):
    server = start(tls=serving(authority.issue(HOST, rsa=rsa, intermediate=True)))
    context = authority.client_context()
    context.minimum_version = context.maximum_version = version
    with handshake(server, context) as connection:
        connection.suppress_ragged_eofs = False  # so that the server must end with close_notify
        assert fetch(connection).endswith(b"hello")


@pytest.mark.filterwarnings("ignore:ssl.TLSVersion.TLSv1")
def test_older_versions_are_refused(server, authority):
    context = authority.client_context()
    context.set_ciphers("ALL:@SECLEVEL=0")
    context.minimum_version, context.maximum_version = ssl.TLSVersion.TLSv1, ssl.TLSVersion.TLSv1_1
    with pytest.raises(ssl.SSLError, match="ALERT_PROTOCOL_VERSION"):
        handshake(server, context)


def test_sni_chooses_the_certificate(start, authority):
    first, wildcard = authority.issue("a.test"), authority.issue("*.b.test")
    exact = authority.issue("c.test", "x.b.test")
    server = start(tls=serving(first, wildcard, exact))
    context = authority.client_context()
    context.check_hostname = False
    expected = {"a.test": first, "www.b.test": wildcard, "C.Test": exact, "x.b.test": exact,
                "deep.www.b.test": first, "unknown.test": first, None: first}
    for name, certificate in expected.items():
        assert presented(server, context, name) == certificate.der, name


def test_one_name_may_have_both_kinds_of_key(start, authority):
    certificates = {"ECDSA": authority.issue(HOST), "aRSA": authority.issue(HOST, rsa=True)}
    server = start(tls=serving(*certificates.values()))
    for kind, certificate in certificates.items():
        context = authority.client_context()
        context.maximum_version = ssl.TLSVersion.TLSv1_2
        context.set_ciphers(f"{kind}+AESGCM")
        assert presented(server, context) == certificate.der


@VERSIONS
def test_sessions_resume_on_any_thread(start, authority, certificate, version):
    server = start(tls=serving(authority.issue("first.test"), certificate))
    context = authority.client_context()
    context.maximum_version = version
    session, resumed = None, []
    for _ in range(5):
        with handshake(server, context, session=session) as connection:
            fetch(connection)
            session = connection.session
            resumed.append(connection.session_reused)
    assert resumed == [False] + [True] * 4


@pytest.mark.parametrize("offered, http2, chosen", [
    (["h2", "http/1.1"], True, "h2"), (["http/1.1"], True, "http/1.1"), ([], True, None),
    (["h2", "http/1.1"], False, "http/1.1"),
])
def test_alpn(start, authority, certificate, offered, http2, chosen):
    server = start(tls=serving(authority.issue("first.test"), certificate, http2=http2))
    with handshake(server, authority.client_context(*offered)) as connection:
        assert connection.selected_alpn_protocol() == chosen


def test_a_reload_reads_the_certificate_files_again(start, authority, tmp_path):
    installed = Certificate(tmp_path / "site.pem", tmp_path / "site.key")
    old, new = authority.issue(HOST), authority.issue(HOST)
    shutil.copy(old.cert, installed.cert)
    shutil.copy(old.key, installed.key)
    server = start(tls=serving(installed))
    visitor = server.client("http2")
    visitor.get()
    shutil.copy(new.cert, installed.cert)
    assert "reload failed" in server.reload()
    assert presented(server, authority.client_context()) == old.der
    shutil.copy(new.key, installed.key)
    assert "reloaded" in server.reload()
    assert presented(server, authority.client_context()) == new.der
    assert visitor.get().cache.hit


@pytest.mark.parametrize("fault, words", [
    ("missing", "no such file|not exist|missing"), ("mismatched", "match|belong"),
    ("no certificate", "PEM|certificate"),
])
def test_a_bad_certificate_stops_start_up_and_is_named(make_server, authority, certificate, tmp_path, fault,
                                                       words):
    cert = {"missing": tmp_path / "site.pem", "mismatched": authority.issue(HOST).cert,
            "no certificate": certificate.key}[fault]
    server = make_server(tls=serving(Certificate(cert, certificate.key)))
    server.launch()
    assert str(cert) in server.wait_for_log(f"(?i){words}")
    assert server.process.wait(PATIENCE) in (1, 2)
    server.wait_for_exit(server.process.returncode)


def test_an_expired_certificate_is_named_and_the_others_are_served(start, authority, certificate):
    expired = authority.issue("old.test", expired=True)
    server = start(tls=serving(expired, certificate))
    assert str(expired.cert) in server.wait_for_log(" expired")
    assert server.client("https").get().text == "hello"


def test_start_up_fails_if_every_certificate_has_expired(make_server, authority):
    expired = authority.issue(HOST, expired=True)
    server = make_server(tls=serving(expired))
    server.launch()
    server.wait_for_exit(2)
    assert str(expired.cert) in server.wait_for_log(" expired")


@pytest.mark.config(timeouts={"idle": "1h", "request": "1h"})
@pytest.mark.parametrize("records", [Tls12Records, Tls13Records], ids=["renegotiation", "key-update"])
def test_answers_to_requests_for_new_keys_do_not_pile_up(origin, server, authority, tmp_path, records):
    """OpenSSL answers each with some 30 bytes, which wait for the next reply."""
    heard = 0
    with socket.create_connection(server.addresses("https")[0], PATIENCE) as connected:
        connection = records(connected, authority.client_context(), tmp_path / "keys")
        connection.ask_for_new_keys()
        connection.send_record(b"GET / HTTP/1.1\r\nHost: site.test\r\n\r\n")
        origin.wait_for(1)  # so the records are sound, and asking once does no harm
        with contextlib.suppress(Aborted):
            for _ in range(5000):
                connection.ask_for_new_keys()
            server.usage.wait_until_idle()
            connection.send_record(b"GET / HTTP/1.1\r\nHost: site.test\r\nConnection: close\r\n\r\n")
            while data := connection.read_some():
                heard += len(data)
    assert heard < 64 << 10
    assert server.client("https").get().text == "hello"


def test_plain_http_on_the_tls_port_harms_nobody(origin, server):
    confused = server.client()
    confused.address = server.addresses("https")[0]
    with pytest.raises(Aborted):
        confused.get()
    assert (server.client("https").get().text, origin.count()) == ("hello", 1)


@pytest.mark.parametrize("option, version", [("--http1.1", "1.1"), ("--http2", "2")])
def test_curl(server, authority, option, version):
    command = [
        "curl", "-sS", "--noproxy", "*", option, "--cacert", authority.ca_file, "-w", " %{http_version}"]
    assert subprocess.check_output([*command, server.url("https")], text=True) == f"hello {version}"


class TestRedirect:
    def test_http_is_sent_to_https(self, origin, start, certificate):
        server = start(tls=serving(certificate, redirect_http=True))
        reply = server.client().get("/a%20b?c=d", {"Host": "site.test:8080"})
        assert reply.status in (301, 308)
        assert reply.headers["Location"] == f"https://site.test:{server.addresses('https')[0][1]}/a%20b?c=d"
        assert server.client().post(body="data").status == 308
        assert (server.client("http2").get().text, origin.count()) == ("hello", 1)

    @pytest.fixture
    def server(self, start, certificate):
        return start(tls=serving(certificate, redirect_http=True, redirect_port=443))

    @pytest.mark.parametrize("host, location",
                             [("site.test", "https://site.test/"), ("[::1]:80", "https://[::1]/")])
    def test_port_443_is_left_out(self, http1, host, location):
        assert http1.get("/", {"Host": host}).headers["Location"] == location

    def test_only_acme_challenges_go_through(self, http1):
        assert http1.get("/.well-known/acme-challenge/token").text == "hello"
        for target in "/.well-known/other", "/.well-known/acme-challenge/../../admin/":
            assert "Location" in http1.get(target).headers

    @pytest.mark.config(trusted_proxies=["127.0.0.1"])
    def test_there_is_no_loop_behind_a_proxy_that_ends_tls(self, http1):
        assert http1.get("/", {"X-Forwarded-Proto": "https"}).text == "hello"


class TestHttpsOrigin:
    @pytest.fixture
    def secure(self, make_origin, start, authority):
        """Makes a TLS origin, and a client of a server that reaches it by `name`."""
        def make(certificate, name="localhost", **settings):
            origin = make_origin(certificate=certificate)
            origin.on("*", page("hello"))
            settings = settings or {"ca_file": authority.ca_file}
            return origin, start(origin={"url": f"https://{name}:{origin.port}", **settings}).client()
        return make

    @pytest.mark.parametrize("name, sni", [("localhost", "localhost"), ("127.0.0.1", None)])
    def test_it_is_verified_and_its_connection_reused(self, secure, certificate, name, sni):
        origin, client = secure(certificate, name)
        assert [client.get().text, client.post(body=bytes(1 << 20)).text] == ["hello", "hello"]
        assert (origin.server_names, origin.last.headers["Host"]) == ([sni], HOST)

    @pytest.mark.parametrize("fault", ["unknown issuer", "wrong name", "wrong address", "expired"])
    def test_a_bad_certificate_is_a_502_that_says_so(self, secure, authority, certificate, fault):
        origin, client = {
            "unknown issuer": lambda: secure(certificate, max_queued=10),
            "wrong name": lambda: secure(authority.issue(HOST)),
            "wrong address": lambda: secure(authority.issue("localhost"), "127.0.0.1"),
            "expired": lambda: secure(authority.issue("localhost", expired=True)),
        }[fault]()
        reply = client.get()
        assert (reply.status, origin.count()) == (502, 0) and "certificate" in reply.text

    def test_verification_can_be_turned_off(self, secure, authority):
        assert secure(authority.issue("other.test"), verify=False)[1].get().text == "hello"

    def test_a_body_that_ends_without_close_notify_is_not_stored(self, secure, certificate):
        origin, client = secure(certificate)
        origin.on("/", Raw("HTTP/1.1 200 OK\r\nCache-Control: max-age=60\r\n\r\nhalf",
                           lambda wire: wire.interrupt()),
                  page("whole"))
        with pytest.raises(Aborted):
            client.get()
        assert client.get().text == "whole"
