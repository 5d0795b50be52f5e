"""Uplift and recovery: amounts charged pro rata on withdrawals (Ch. 9, 4.8.1)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridsettle.documents.explanation import Section, section, table
from gridsettle.market.charges import UPLIFTS
from gridsettle.market.market_time import hour_number
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.messages.shares import Sharing
from gridsettle.wording import counted, label
from gridsettle_analysis.explain import pro_rata
from gridsettle_analysis.explain.figures import hour_cell, mw, number
from gridsettle_analysis.explain.workings import Inputs, Place, Value, Workings

_RECOVERED = "paid in the period is charged pro rata on the period's withdrawals by loads and exports"
_RULES = {
    "cmsc_uplift": "Each hour's CMSC, less what was clawed back from it, is charged pro rata on that hour's "
    "withdrawals by loads and exports. The line adds the period's hours.",
    "energy_uplift": "What each hour's energy lines leave over, through losses and the differences between zones, is "
    "charged pro rata on that hour's withdrawals by loads and exports. The line adds the period's hours.",
    "reserve_uplift": "What each hour paid for reserve is charged pro rata on that hour's withdrawals by loads and "
    "exports. The line adds the period's hours.",
    "compensation_recovery": f"Compensation for generators' costs and loads' bids that was {_RECOVERED}.",
    "adjustment_recovery": f"Compensation for negative CMSC, shortfalls and corrective measures that was {_RECOVERED}. "
    "So are the adjustments that the operator posted in it.",
}


class SharedWorkings(Workings):
    def __init__(self, line: LedgerLine) -> None:
        self._line = line

    def rests_on(self, message: Published) -> bool:
        line = self._line
        return isinstance(message, Sharing) and (message.charge, message.period) == (line.charge, line.reference)

    def amounts(self, messages: Sequence[Sharing]) -> Iterator[Decimal | None]:
        shares: dict[object, Decimal] = {}
        total = Decimal()
        for message in messages:
            share = self._share(message).amount
            total += share - shares.get(message.identity(), 0)
            shares[message.identity()] = share
            yield total or None

    def sections(self, held: Sequence[Sharing]) -> list[Section]:
        rule = section("The rule", _RULES[self._line.charge], pro_rata.RULE, pro_rata.WITHDRAWALS)
        shares = {(each.date, each.hour): self._share(each) for each in held}
        rows = [(h and hour_cell(day, h), *share.cells()) for (day, h), share in sorted(shares.items()) if share.own]
        working = table("shares", "", ("hour", *pro_rata.COLUMNS), rows)
        if self._line.charge in UPLIFTS:
            total = sum(share.amount for share in shares.values())
            left_out = "Hours with nothing to share, and those in which it withdrew nothing, are left out."
            added = f"Its shares of {counted(len(rows), 'hour')} add up to {number(total)}"
            return [rule, section("Working", left_out, working), section("Amount", added)]
        [sharing], [share] = held, shares.values()
        paid = table("terms", "Paid out", ("term", ">figure"), [(label(kind), v) for kind, v in sharing.paid.items()])
        return [rule, section("Inputs", paid), section("Working", working), section("Amount", share.written())]

    def inputs(self, held: Sequence[Sharing]) -> Inputs:
        found: Inputs = {}
        for each in sorted(held, key=lambda each: (each.date, each.hour)):
            where, share = hour_number(each.date, each.hour) if each.hour else None, self._share(each)
            found |= {Place(label(kind) + " paid to all", where): Value(number(v)) for kind, v in each.paid.items()}
            found[Place("its withdrawals", where)] = Value(mw(share.own), incidental=True)
            found[Place("all withdrawals", where)] = Value(mw(share.whole), incidental=True)
        return found

    def why_none(self, held: Sequence[Sharing]) -> str:
        return "Its share now comes to nothing, or the close of its period was undone."

    def _share(self, sharing: Sharing) -> pro_rata.Share:
        return pro_rata.share_of(self._line.participant, -sum(sharing.paid.values(), Decimal()), sharing.weights)
