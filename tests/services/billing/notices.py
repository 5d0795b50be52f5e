"""Boreal's notice D about its credit of the day, and the adjustment A that answers it. Each command gives its reply."""

from gridsettle import topics
from tests.services.billing.cases import DAY

NOW = "2019-04-15 09:00"


def disagree(market, name="D", at=NOW, **fields):
    about = {"participant": "Boreal", "date": DAY, "charge": "cmsc_energy", "grounds": "The meter was wrong."}
    return market.command("disagreement.file", at, disagreement=name, **about | fields)


def decide(market, name="D", at=NOW, uphold=True):
    return market.command("disagreement.decide", at, disagreement=name, uphold=uphold, reason="Checked.")


def withdraw(market, name="D", at=NOW):
    return market.command("disagreement.withdraw", at, disagreement=name)


def adjust(market, name="A", at=NOW, **fields):
    terms = {"participant": "Boreal", "amount": "12.50", "reason": "No reading can be had.", "disagreement": "D"}
    return market.command("adjustment.post", at, adjustment=name, **terms | fields)


def notice(market, name="D"):
    [found] = [each for each in market.latest(topics.DISAGREEMENTS) if each.disagreement == name]
    return found


def duties(market):
    owed = market.latest(topics.DUTIES)
    return [(each.kind, each.subject, each.reference) for each in owed if each.rule.startswith("Ch. 9, 6.6")]
