"""Mail counts as delivered only when it went to each address that was written, and to no other."""

import pytest

from tests.services.notifier.receivers import send
from tests.services.notifier.test_sending import CHAIR, CLERK, letter


def url_with(mail, tail):
    return mail.url().removesuffix("&to=") + tail


@pytest.mark.parametrize(
    ("tail", "meant"),
    [
        (f"&to={CLERK}&to={CHAIR}", [CLERK, CHAIR]),
        (f"&to={CLERK};{CHAIR}", [CLERK, CHAIR]),
        (f";To={CLERK} {CHAIR},{CLERK},", [CLERK, CHAIR]),
        (f'&to="Clerk, The" <{CLERK}>,Chair:{CHAIR}', [CLERK, CHAIR]),
        ("&to=o'brien@board.example,a+b@board.example", ["o'brien@board.example", "a+b@board.example"]),
        ("&to=market@grid.example", ["market@grid.example"]),
        ("&to=root@localhost", ["root@localhost"]),
    ],
)
def test_each_written_address_gets_it(mail, tail, meant):
    assert send(url_with(mail, tail), letter(), set()) is None
    assert [each.rcpt_tos for each in mail.envelopes] == [[address] for address in meant]


def test_addresses_may_stand_in_the_path(mail):
    assert send(mail.url().replace("?", f"/{CLERK}/{CHAIR}?"), letter(), set()) is None
    assert [each.rcpt_tos for each in mail.envelopes] == [[CLERK], [CHAIR]]


@pytest.mark.parametrize(
    ("tail", "mailed"),
    [
        ("", []),
        ("&to=", []),
        (f"&too={CLERK}", []),
        (f"&to={CLERK}3", []),
        (f"&to={CLERK} chair@x", [CLERK]),
        (f"&to={CLERK},chair.board.example", [CLERK]),
        (f"&to={CLERK},josé@board.example", [CLERK]),
        (f"&to={CLERK}&{CHAIR}", [CLERK]),
        (f"&to={CLERK}&cc={CHAIR}", [CLERK]),
    ],
)
def test_a_missing_or_mistyped_address_fails_and_the_sound_ones_get_it_once(mail, tail, mailed):
    reached = set()
    for _ in range(2):
        reason = send(url_with(mail, tail), letter(), reached)
        assert reason.startswith("Its URL needs mending: ") and "example" not in reason
    assert [address for each in mail.envelopes for address in each.rcpt_tos] == mailed


def test_a_repeat_has_the_same_message_id_and_no_other_message_has(mail):
    for sent in (letter(), letter(), letter().model_copy(update={"id": "k0-2"})):
        assert send(mail.url(CLERK, CHAIR), sent, set()) is None
    (first,), (repeat,), (other,) = (each.get_all("Message-ID") for each in mail.mail_to(CLERK))
    assert first == repeat and len({first, other, mail.mail_to(CHAIR)[0]["Message-ID"]}) == 3
