"""How a proposal stands after each order of sign-offs, and what a stored token may send. No server is needed."""

import datetime as dt
from itertools import permutations

import pytest

from gridsettle.messages.commands import AdoptRulebook
from gridsettle.messages.internal.sign_offs import Attestation, Confirmation, Proposal, Rejection, Signature
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle_console.commands import may_send
from gridsettle_console.read_model.sign_offs import SignOffs, proposal_id

NOW = dt.datetime(2020, 1, 1, tzinfo=dt.UTC)
HOUR = dt.timedelta(hours=1)
ID = proposal_id("command")


def by(name):
    return Signature(token=name, name=name, role="operator", at=NOW)


def tokens(**revoked_at):
    return {
        name: TokenRecord(
            id=name, sha256="", name=name, role="operator", created_at=NOW, revoked_at=revoked_at.get(name)
        )
        for name in ("Ann", "Bob", "Cy")
    }


def proposal(rulebook=""):
    command = AdoptRulebook(id="command", at=NOW, rulebook=rulebook)
    return Proposal(id=ID, command=command, by=by("Ann"), lapses_at=NOW + HOUR)


def confirmation(name, attempt=1):
    return Confirmation(proposal=ID, by=by(name), console=f"{name}'s", attempt=attempt)


def after(*records):
    sign_offs = SignOffs()
    for record in (proposal(), *records):
        sign_offs.take(record)
    return sign_offs.proposals[ID]


ANSWERS = {
    "Bob confirms": (confirmation("Bob"), "confirmed"),
    "Cy confirms": (confirmation("Cy"), "confirmed"),
    "Cy declines": (Rejection(proposal=ID, by=by("Cy")), "declined"),
    "Ann takes it back": (Rejection(proposal=ID, by=by("Ann")), "taken_back"),
}
SENT = Attestation(command="command", offset=7, digest="")


def test_the_first_answer_stands_whatever_follows():
    for order in permutations(ANSWERS.values()):
        (first, state), file = order[0], after(*(record for record, _ in order))
        assert (file.state(tokens(), NOW), [*file.confirmations, *filter(None, [file.rejection])]) == (state, [first])


def test_the_first_proposal_with_an_id_stands():
    assert after(proposal("other = 1")).proposal.command.rulebook == ""


def test_one_console_takes_over_a_turn_and_none_once_it_is_sent():
    taken_over = after(confirmation("Bob"), confirmation("Cy", 2), confirmation("Bob", 2))
    assert [each.console for each in taken_over.confirmations] == ["Bob's", "Cy's"]
    sent = after(confirmation("Bob"), SENT, confirmation("Cy", 2))
    assert (len(sent.confirmations), sent.state(tokens(), NOW), sent.is_open(tokens(), NOW)) == (1, "sent", False)


@pytest.mark.parametrize(
    ("known", "now", "state"),
    [
        (tokens(), NOW + HOUR - dt.timedelta(seconds=1), "waiting"),
        (tokens(), NOW + HOUR, "lapsed"),
        (tokens(Ann=NOW), NOW, "revoked"),
        ({}, NOW, "revoked"),
        (tokens(Bob=NOW), NOW, "waiting"),
        (tokens(Ann=NOW + 2 * HOUR), NOW + 3 * HOUR, "lapsed"),
    ],
)
def test_a_proposal_stands_until_it_lapses_or_its_token_is_revoked(known, now, state):
    assert (after().state(known, now), after().is_open(known, now)) == (state, state == "waiting")


def test_one_that_is_confirmed_but_not_sent_needs_both_tokens_and_lapses_too():
    file = after(confirmation("Bob"))
    cases = [(tokens(), NOW), (tokens(Bob=NOW), NOW), (tokens(Ann=NOW), NOW), (tokens(), NOW + HOUR)]
    assert [file.is_open(*case) for case in cases] == [True, False, False, False]


def test_a_billing_token_that_an_earlier_release_stored_still_only_reads():
    stored = (
        '{"type":"token","version":1,"id":"a","sha256":"b","name":"Bill","role":"billing","participant":null,'
        '"created_at":"2020-01-01T00:00:00Z","revoked_at":null}'
    )
    assert may_send(TokenRecord.model_validate_json(stored)) == set()
