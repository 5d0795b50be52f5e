"""One destination's messages, on real SMTP and HTTP servers."""

import asyncio
import datetime as dt
import threading

import pytest
from pydantic import SecretStr

from gridsettle.messages.deliveries import NamedDestination
from gridsettle.messages.published import Notice
from gridsettle_notifier.courier import Courier, wait_after, wait_to_repeat
from gridsettle_notifier.destinations import Destination
from gridsettle_notifier.news import News
from gridsettle_notifier.register import Register
from tests.services.notifier.receivers import RawServer, send

CLERK, CHAIR = "clerk@board.example", "chair@board.example"
NAMED = NamedDestination(name="clerk", audience="board")


def owing(*subjects, message="It is so."):
    register = Register()
    register.note(register.listing([NAMED], running=True))
    said = {"kind": "suspension_declared", "reference": "c", "audience": "board", "message": message}
    found = [News(f"k{n}-1", f"k{n}", Notice(subject=subject, **said)) for n, subject in enumerate(subjects)]
    for delivery in register.address(found, [NAMED], dt.datetime.now(dt.UTC)):
        register.note(delivery)
    return register


def letter(subject="S1", **options):
    return owing(subject, **options).owed["clerk"]["k0-1"]


def courier_to(url, register, recorded, **options):
    async def record(deliveries):
        for each in deliveries:
            recorded.append(each)
            register.note(each)

    return Courier(Destination(NAMED, SecretStr(url)), register.owed["clerk"], record, **options)


def test_what_somebody_typed_arrives_as_text(mail, web):
    typed = "Message: <b>é</b> &amp; \\n :smile: {{ id }} ${HOME} %s\n.\nBcc: x@else.example"
    sent = letter("S1\r\nBcc: x@else.example =?utf-8?q?=0Aodd?=", message=typed)
    assert send(mail.url(CLERK) + "&emojis=yes&format=html", sent, set()) is None
    assert send(web.url + "&emojis=yes", sent, set()) is None
    ((got,), (post,)) = mail.mail_to(CLERK), web.posts
    assert got.get_content_type() == "text/plain"
    assert post["message"] == f"{typed}\n\nTo: the Board\nNotice id: k0-1"
    assert got.get_content().splitlines() == post["message"].splitlines()
    assert got["Subject"] == post["title"] == "Suspension declared (S1 Bcc: x@else.example = ?utf-8?q?=0Aodd?=)"
    assert "Bcc" not in got and mail.envelopes[0].rcpt_tos == [CLERK]
    assert got["X-Gridsettle-Id"] == post["id"] == post["header"] == "k0-1"
    assert (post["kind"], post["audience"], post["cleared"]) == ("suspension_declared", "board", False)


def test_each_address_gets_its_own_mail_once_though_another_is_refused(mail):
    mail.unknown_addresses.add(CHAIR)
    url, reached = mail.url(CLERK, CHAIR), set()
    refused = "The mail server refused it with code 550. That is for recipient 2 of 2, and it has reached 1."
    assert [send(url, letter(), reached) for _ in range(2)] == [refused] * 2
    mail.unknown_addresses.clear()
    assert send(url, letter(), reached) is None
    assert [each.rcpt_tos for each in mail.envelopes] == [[CLERK], [CHAIR]]
    assert CHAIR.encode() not in mail.envelopes[0].content and CLERK.encode() not in mail.envelopes[1].content


def test_a_mail_server_s_failure_is_told_with_nothing_of_the_url(mail, caplog):
    assert send(mail.url(CLERK, password="wrong"), letter(), set()) == (
        "The mail server refused the user name or password."
    )
    assert send(mail.url(CLERK).replace("mailto:", "mailtos:"), letter(), set()) == (
        "The server does not offer TLS there."
    )
    mail.stop()
    assert send(mail.url(CLERK), letter(), set()) == "The server refused the connection."
    assert not [record for record in caplog.records if record.name.startswith("apprise")]


@pytest.mark.parametrize("status", [401, 500])
def test_only_success_counts_as_delivered(web, status):
    web.status = status
    assert send(web.url, letter(), set()) == f"The server answered with HTTP status {status}."


async def test_an_outage_is_waited_out_and_the_order_is_kept(mail):
    recorded = []
    courier = courier_to(mail.url(CLERK), owing("S1", "S2", "S3"), recorded)
    mail.stop()
    assert [await courier.make_a_round() for _ in range(9)] == [1, 2, 4, 8, 16, 32, 64, 120, 120]
    assert wait_after(10**6) == 120
    mail.start()
    assert await courier.make_a_round() is None
    assert mail.titles(CLERK) == [f"Suspension declared (S{n})" for n in (1, 2, 3)]
    first = [(each.revision, each.status, each.attempts) for each in recorded if each.id == "k0-1"]
    assert first == [*((n + 1, "failing", n) for n in range(1, 10)), (11, "delivered", 10)]


async def test_a_message_that_is_always_refused_does_not_keep_back_the_rest(mail):
    mail.refused_text = "(S1)"
    register = owing("S1", "S2", "S3")
    courier = courier_to(mail.url(CLERK), register, [])
    for _ in range(3):
        await courier.make_a_round()
    assert not mail.envelopes
    assert await courier.make_a_round()
    assert mail.titles(CLERK) == ["Suspension declared (S2)", "Suspension declared (S3)"]
    assert [each.reason for each in register.owed["clerk"].values()] == ["The mail server refused it with code 554."]


async def test_an_unanswered_message_is_repeated_ever_more_rarely_and_keeps_back_no_other(web):
    now, register = [0], owing("S1")
    courier = courier_to(web.url, register, [], clock=lambda: now[0])
    web.status, sent_at = 504, []
    for now[0] in range(0, 8000, 10):
        assert await courier.make_a_round() is None
        sent_at += [now[0]] * (len(web.posts) - len(sent_at))
    assert sent_at == [0, 10, 50, 210, 850, 3410, 7010] and wait_to_repeat(10**6) == 3600
    (owed,) = register.owed["clerk"].values()
    assert owed.status == "failing" and owed.reason.endswith("so it may have arrived.")

    web.status = 200
    register.note(owing("S1", "S2").owed["clerk"]["k1-1"])
    await courier.make_a_round()
    assert list(register.owed["clerk"]) == ["k0-1"]
    now[0] += 3600
    await courier.make_a_round()
    assert not register.owed["clerk"]
    assert [post["id"] for post in web.posts] == [*["k0-1"] * 7, "k1-1", "k0-1"]


async def test_one_dead_address_does_not_delay_the_others_mail(mail):
    mail.unknown_addresses.add(CHAIR)
    register = owing("S1", "S2", "S3")
    await courier_to(mail.url(CHAIR, CLERK), register, [], clock=lambda: 0).make_a_round()
    assert mail.titles(CLERK) == [f"Suspension declared (S{n})" for n in (1, 2, 3)]
    assert [each.status for each in register.owed["clerk"].values()] == ["failing"] * 3


@pytest.mark.parametrize("url", ["json://{}/", "mailto://{}?from=a@grid.example&to=b@grid.example"])
async def test_a_hung_destination_holds_up_no_other_and_is_hung_up_on_at_a_stop(web, serving, url):
    connected = threading.Event()

    def hang(connection):
        connected.set()
        while connection.recv(4096):
            pass

    hung, recorded = serving(RawServer(hang)), []
    stuck = asyncio.create_task(courier_to(url.format(hung.address), owing("S1"), recorded).make_a_round())
    assert await asyncio.to_thread(connected.wait, 30)
    assert await courier_to(web.url, owing("S1"), []).make_a_round() is None
    assert web.posts and not stuck.done()
    stuck.cancel()
    assert await asyncio.to_thread(hung.ended.wait, 30)
    assert stuck.cancelled() and not recorded
