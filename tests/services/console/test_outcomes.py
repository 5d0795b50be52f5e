"""A page states an outcome only where it has come about, and keeps showing what still needs someone."""

import datetime as dt

import pytest

from gridsettle import topics
from gridsettle.messages.deliveries import Delivery, key_of
from gridsettle.messages.published import Notice, Reply
from tests.services.billing.cases import cost_claim
from tests.services.console.crawling import Page
from tests.services.console.two_months import publish
from tests.support.market import Market, instant, slot


def text_of(client, path):
    response = client.get(path)
    assert response.status_code == 200, response.text
    return " ".join(Page(response.text).text.split())


def undo(system, kind):
    mistake = next(each for each in reversed(system.commands_sent()) if each["type"] == kind)
    system.operator.do("command.undo", command=mistake["id"], reason="A slip")


@pytest.fixture
def claimed(system):
    """Boreal's claim K for 700.00, after the suspension S."""
    cost_claim(market := Market())
    system.send(market.sent)
    system.reviewer = system.client("reviewer", name="Rae")
    return system


def delivery(number, status, destination="secretary", **fields):
    taken_at = dt.datetime(2019, 1, 1, 12, tzinfo=dt.UTC) + dt.timedelta(days=number)
    named = {"id": f"key{number}-1", "notice": f"key{number}", "title": f"Notice {number}", "taken_at": taken_at}
    return Delivery(status=status, destination=destination, **named | fields)


def test_a_delivery_stays_on_now_until_it_arrives(claimed):
    failing = delivery(0, "failing", reason="The server refused the connection.", attempts=900)
    later = [delivery(number, "delivered", "desk", body='"status":"failing"') for number in range(2, 70)]
    publish(claimed, topics.DELIVERIES, [failing, delivery(1, "waiting"), *later])
    now = text_of(claimed.operator, "/")
    assert "secretary lacks 2 notices, since 2019-01-01 07:00:00. The server refused the connection." in now
    assert "desk lacks" not in now
    assert "Notice 0" in (listed := text_of(claimed.operator, "/undelivered"))
    assert "No notifier is running" in listed
    assert "secretary" not in text_of(claimed.client("participant", "Boreal"), "/")

    publish(claimed, topics.DELIVERIES, [delivery(0, "delivered"), delivery(1, "not_sent")])
    assert "secretary" not in text_of(claimed.operator, "/")


def test_the_report_says_which_notices_were_delivered(claimed):
    claimed.operator.do("suspension.notify", suspension="S")
    draft = claimed.operator.read("report", name="S")["markdown"]
    assert "| board: no delivery on record; regulator: no delivery on record; government: no delivery" in draft
    assert "no delivery of the notice under 13.2.2 to: board, regulator, government." in draft

    about = {"kind": "authorities_notified", "subject": "S", "reference": claimed.commands_sent()[-1]["id"]}
    outcomes = (("board", "delivered"), ("board", "failing"), ("regulator", "failing"))
    for number, (audience, status) in enumerate(outcomes):
        key = key_of(Notice(audience=audience, **about), claimed.console.model.recorded.deployment.id)
        made = delivery(number, status, f"desk {number}", id=f"{key}-1", notice=key, audience=audience, **about)
        publish(claimed, topics.DELIVERIES, [made])
    for draft in (
        claimed.operator.read("report", name="S")["markdown"],
        claimed.cli("suspension", "draft", "S").stdout,
    ):
        assert "| board: delivered to 1 of 2 destinations; regulator: no delivery on record;" in draft
        assert "no delivery of the notice under 13.2.2 to: regulator, government." in draft


def history_of(system):
    return text_of(system.reviewer, "/claim?name=K").partition(" History ")[2]


def test_a_claims_history_tells_only_of_findings_that_counted(claimed):
    """The form opens with the standing decision, so a rejection often repeats the findings of an approval."""
    findings = {"override": ["complied", "timely"], "markup_covered": True, "reason": "Seen"}
    claimed.reviewer.do("claim.decide", claim="K", approve=True, **findings)
    assert "Approved by Rae (reviewer): Seen Paid under it: $700.00" in history_of(claimed)
    assert "Billed in" in text_of(claimed.reviewer, "/claim?name=K")

    claimed.operator.do("claim.dispute", claim="K")
    claimed.reviewer.do("claim.resolve", claim="K", approve=False, verified_costs={"opportunity": "5"}, **findings)
    history = history_of(claimed)
    assert "Seen Awarded while it stood: $700.00" in history
    assert "Disputed by Olive (operator) The award stood meanwhile at: $700.00" in history
    assert "Rejected after dispute by Rae (reviewer): Seen 2019-04-20" in history
    assert "Billed in" not in text_of(claimed.reviewer, "/claim?name=K")


def test_a_claims_history_tells_of_findings_that_did_count(claimed):
    market = Market()
    market.quantities("G", "2019-04-10 11", d=50, revision=1)
    claimed.send(market.sent)
    findings = {"override": ["complied"], "markup_covered": True, "verified_costs": {"opportunity": "900"}}
    claimed.reviewer.do(
        "claim.decide", claim="K", approve=True, reason="Seen", at=instant("2019-04-21 09:00"), **findings
    )
    history = history_of(claimed)
    assert "opportunity $900.00. The opportunity cost was found to cover the markup. Overridden: complied" in history


def test_a_decision_that_was_set_aside_is_no_step_of_the_claim(claimed):
    claimed.reviewer.do("claim.decide", claim="K", approve=True)
    again = Reply(
        id=claimed.commands_sent()[-1]["id"], accepted=False, code="set_aside", message="Set aside.", judged_again=True
    )
    publish(claimed, topics.REPLIES, [again])
    assert [step["action"] for step in claimed.reviewer.read("claim-history", name="K")["items"]] == ["submitted"]
    assert claimed.reviewer.get("/act/claim.decide?claim=K").status_code == 200


def test_a_claims_history_tells_of_a_withdrawal_that_was_undone(claimed):
    claimed.operator.do("claim.withdraw", claim="K")
    undo(claimed, "claim.withdraw")
    assert (
        "Withdrawn by Olive (operator) 2019-04-20 09:00:00 Restored by Olive (operator): A slip Assessed at: $700.00"
        in history_of(claimed)
    )


def test_an_overdue_duty_stays_on_now_behind_a_queue_of_ones_own(claimed):
    about = {"type": "claim.submit", "at": instant("2019-06-01 09:00"), "participant": "Boreal", "kind": "load_bid"}
    span = {"first": slot("2019-04-10 11:1"), "last": slot("2019-04-10 11:12")}
    claimed.send([about | span | {"id": f"L{n}", "claim": f"L{n}", "facility": f"L{n}"} for n in range(8)])
    assert "Overdue since 2019-04-25 Provide the preliminary report" in text_of(claimed.reviewer, "/")
