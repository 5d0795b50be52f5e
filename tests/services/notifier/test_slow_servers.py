"""Servers that answer late, never, or a byte at a time."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.services.notifier.receivers import RawServer, send
from tests.services.notifier.test_sending import CHAIR, CLERK, letter

UNANSWERED = "It was sent, but no answer came in time, so it may have arrived."
NOT_REACHED = "The server did not answer in time."
MAIL = f"mailto://{{}}?from=market@grid.example&to={CLERK}"


@pytest.mark.slow
def test_by_default_a_slow_answer_is_waited_for(mail, web):
    """It is later than Apprise would wait: 4 s for a webhook, and 15 s for mail."""
    urls = [f"json://{web.address}/", f"form://{web.address}/", mail.url(CLERK)]
    for server in (mail, web):
        server.may_answer.clear()
        threading.Timer(17, server.may_answer.set).start()
    with ThreadPoolExecutor(len(urls)) as pool:
        assert list(pool.map(lambda url: send(url, letter(), set()), urls)) == [None] * 3
    assert (len(web.posts), len(mail.envelopes)) == (2, 1)


@pytest.mark.parametrize("scheme", ["json", "form"])
def test_a_webhook_that_takes_it_and_says_nothing_may_have_it(web, scheme):
    web.may_answer.clear()
    assert send(f"{scheme}://{web.address}/?rto=0.3", letter(), set()) == UNANSWERED


def test_a_mail_server_that_takes_it_and_says_nothing_is_still_given_every_address(mail):
    mail.may_answer.clear()
    reached = set()
    assert send(mail.url(CLERK, CHAIR) + "&rto=1", letter(), reached).startswith(UNANSWERED)
    assert [each.rcpt_tos for each in mail.envelopes] == [[CLERK], [CHAIR]] and not reached


def dripping(start):
    def talk(connection):
        connection.sendall(start)
        for _ in range(2000):
            connection.sendall(b"x")
            time.sleep(0.05)

    return talk


@pytest.mark.parametrize(
    ("url", "start", "reason"),
    [
        ("json://{}/?cto=1&rto=1", b"HTTP/1.1 200 OK\r\nX-Slow: ", UNANSWERED),
        ("json://{}/?cto=30&rto=30", b"HTTP/1.1 200 OK\r\nContent-Length: 9999999999\r\n\r\n", None),
        ("jsons://{}/?cto=0.5&rto=0.5", b"\x16\x03\x03\x20\x00", NOT_REACHED),
        (MAIL + "&cto=0.5&rto=0.5", b"220 ", NOT_REACHED),
    ],
)
def test_a_server_that_drips_is_hung_up_on(serving, url, start, reason):
    server = serving(RawServer(dripping(start)))
    assert send(url.format(server.address), letter(), set()) == reason
    assert server.ended.wait(30)


def test_a_connection_that_ends_tells_whether_the_message_had_gone(serving):
    hook, mail = serving(RawServer(lambda each: each.recv(1))), serving(RawServer(lambda each: None))
    assert send(f"json://{hook.address}/", letter(), set()) == (
        "It was sent, but the connection ended with no answer, so it may have arrived."
    )
    assert send(MAIL.format(mail.address), letter(), set()) == "The connection to the server failed."


@pytest.mark.parametrize(("answer", "is_delivered"), [(b"250 taken\r\n", True), (b"what?\r\n", False)])
def test_only_the_answer_to_the_message_counts_and_no_farewell_is_awaited(serving, answer, is_delivered):
    def talk(connection):
        connection.sendall(b"220 hello\r\n250 hello\r\n250 sender\r\n250 recipient\r\n354 go on\r\n")
        with connection.makefile("rb") as lines:
            for line in lines:
                if line == b".\r\n":
                    connection.sendall(answer)
                elif line == b"rset\r\n":
                    return

    reason = send(MAIL.format(serving(RawServer(talk)).address), letter(), set())
    assert reason is None if is_delivered else reason.endswith("so it may have arrived.")
