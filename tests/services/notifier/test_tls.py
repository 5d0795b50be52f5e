"""Mail and webhooks over real TLS, with an authority of the test's own."""

import datetime as dt
import select
import socket
from types import SimpleNamespace

import pytest
import trustme

from gridsettle_cli.verbs.destinations import destinations
from gridsettle_local.processes import LOOPBACK
from tests.services.notifier.receivers import PASSWORD, PATH_SECRET, MailServer, RawServer, WebServer, send, showing
from tests.services.notifier.test_destinations import written
from tests.services.notifier.test_sending import CLERK, courier_to, letter, owing

OURS = trustme.CA()
PEM = OURS.cert_pem.bytes().decode()
LONG_AGO = {"not_before": dt.datetime(2001, 1, 1, tzinfo=dt.UTC), "not_after": dt.datetime(2002, 1, 1, tzinfo=dt.UTC)}


@pytest.fixture(params=["starttls", "implicit_tls", "jsons", "https"])
def secured(request, serving):
    def start(certificate):
        if request.param in ("jsons", "https"):
            web = serving(WebServer(showing(certificate)))
            url = f"{request.param}://market:{PASSWORD}@{web.address}/hook?sig={PATH_SECRET}"
            return SimpleNamespace(url=url, got=web.posts, logins=web.requests)
        mail = serving(MailServer(**{request.param: showing(certificate)}))
        return SimpleNamespace(url=mail.url(CLERK), got=mail.envelopes, logins=mail.logins)

    return start


@pytest.mark.parametrize("authority", ['"ours.pem"', f'"""\n{PEM}"""'], ids=["path", "text"])
def test_the_file_s_own_authority_is_trusted(secured, tmp_path, authority):
    server = secured(OURS.issue_cert(LOOPBACK))
    (tmp_path / "ours.pem").write_text(f"# Autorité\n{trustme.CA().cert_pem.bytes().decode()}{PEM}", newline="\r\n")
    destinations(written(tmp_path, f'authority = {authority}\n[board]\nclerk = "{server.url}"'), test=["clerk"])
    assert len(server.got) == 1 and server.logins and all(server.logins)


def test_the_machine_s_authorities_are_trusted(secured, monkeypatch):
    with OURS.cert_pem.tempfile() as path:
        monkeypatch.setenv("SSL_CERT_FILE", path)
        assert send(secured(OURS.issue_cert(LOOPBACK)).url, letter(), set()) is None


@pytest.mark.parametrize(
    ("certificate", "reason"),
    [
        (trustme.CA().issue_cert(LOOPBACK), "is not trusted."),
        (OURS.issue_cert("other.example"), "is for another name than the one in the URL."),
        (OURS.issue_cert(LOOPBACK, **LONG_AGO), "has expired."),
    ],
)
async def test_a_bad_certificate_gets_nothing_and_no_secret_is_told(
    secured, monkeypatch, capfd, caplog, certificate, reason
):
    server, recorded = secured(certificate), []
    with OURS.cert_pem.tempfile() as path:
        monkeypatch.setenv("SSL_CERT_FILE", path)
        await courier_to(server.url, owing("S1"), recorded).make_a_round()
    assert [(each.status, each.reason) for each in recorded] == [("failing", f"The server's certificate {reason}")]
    assert not server.got and not server.logins
    told = "".join([*capfd.readouterr(), caplog.text, repr(recorded)])
    assert not [secret for secret in (PASSWORD, PATH_SECRET, CLERK) if secret in told]


def test_a_server_without_tls_gets_no_password_and_no_message(mail, serving):
    secure = mail.url(CLERK).replace("mailto:", "mailtos:")
    web = serving(RawServer(lambda each: (each.recv(4096), each.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n"))))
    for url in (secure, f"{secure}&mode=ssl", f"jsons://market:{PASSWORD}@{web.address}/"):
        assert send(url, letter(), set()) == "The server does not offer TLS there."
    assert not mail.logins and not mail.envelopes


@pytest.mark.parametrize("mode", ["starttls", "implicit_tls"])
def test_a_wrong_password_is_named_over_tls(serving, mode):
    mail = serving(MailServer(**{mode: showing(OURS.issue_cert(LOOPBACK))}))
    assert send(mail.url(CLERK, password="wrong"), letter(), set(), PEM) == (
        "The mail server refused the user name or password."
    )


def test_a_webhook_is_reached_through_a_proxy_s_tunnel(serving, monkeypatch):
    web, asked = serving(WebServer(showing(OURS.issue_cert(LOOPBACK)))), []

    def tunnel(client):
        with client.makefile("rb") as lines:
            asked.extend(iter(lines.readline, b"\r\n"))
        with socket.create_connection((LOOPBACK, int(web.address.rpartition(":")[2]))) as server:
            client.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            while sent := (source := select.select([client, server], [], [])[0][0]).recv(65536):
                (server if source is client else client).sendall(sent)

    monkeypatch.setenv("https_proxy", serving(RawServer(tunnel)).address)
    monkeypatch.setenv("no_proxy", "other.example")
    assert send(web.url, letter(), set(), PEM) is None
    assert asked[0].startswith(f"CONNECT {web.address} ".encode()) and len(web.posts) == 1
