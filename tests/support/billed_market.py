"""A small market with every state that an amount can be in: invoiced, corrected, waiting, held and not yet billed."""

import json
from functools import cache

from tests.services.billing.cases import DAY, close, consumer, credit
from tests.support.market import Market

GROUNDS = "It's \\u0000, not \0; -- \N{EURO SIGN}"


@cache
def _messages():
    market = Market()

    def invoice(period, at):
        close(market, period, at)
        market.accept("period.invoice", at, period=period)

    def adjust(name, participant, amount, at, **fields):
        market.accept(
            "adjustment.post", at, adjustment=name, participant=participant, amount=amount, reason=GROUNDS, **fields
        )

    credit(market, "800")
    consumer(market, "Town", {9: 30})
    consumer(market, "Kiln", {9: 10})
    licence = {"by": "shares", "shares": {"Town": 1, "Twon": 1}}
    span = {"first_period": "2019-03", "last_period": "2019-03"}
    market.accept("rebate.distribute", "2019-04-29 09:00", rebate="R", principal="10.00", licence=licence, **span)
    invoice("2019-04", "2019-05-02 09:00")

    line = {"participant": "Boreal", "date": DAY, "hour": 9, "charge": "cmsc_energy"}
    market.accept("disagreement.file", "2019-05-03 09:00", disagreement="D", **line, amount="825", grounds=GROUNDS)
    market.accept("disagreement.decide", "2019-05-06 09:00", disagreement="D", uphold=True, reason="So it is")
    adjust("A", "Boreal", "25.00", "2019-05-06 10:00", disagreement="D")
    market.prices(f"{DAY} 9", "400", revision=1)
    consumer(market, "Town", {9: 10}, day="2019-05-20")
    invoice("2019-05", "2019-06-03 09:00")

    market.prices(f"{DAY} 9", "440", revision=2)
    consumer(market, "Town", {9: 10}, day="2019-06-20")
    adjust("B", "Kiln", "-1.50", "2019-06-21 09:00")
    close(market, "2019-06", "2019-07-02 09:00")
    adjust("C", "Kiln", "2.00", "2019-07-03 09:00")
    return market.sent


def steps():
    """Its input, in parts that each end with a `period.invoice`, and then the rest."""
    parts = [[]]
    for message in _messages():
        parts[-1].append(message)
        if json.loads(message)["type"] == "period.invoice":
            parts.append([])
    return parts
