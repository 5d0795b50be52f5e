"""A rebate, and what of it offsets the administration charge (Ch. 9, 5.1)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridsettle.documents.explanation import Section, section, table
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.messages.shares import RebateSharing
from gridsettle.wording import label
from gridsettle_analysis.explain import pro_rata
from gridsettle_analysis.explain.figures import mw, number
from gridsettle_analysis.explain.workings import Inputs, Place, Value, Workings

_BY_LICENCE = "Principal and interest are distributed as the operator's licence says (Ch. 9, 5.1.1)."
_FORMER = (
    "A principal that reaches the threshold is distributed. A smaller one, all interest, and what participants "
    "return offset the administration charge (Ch. 9, 5.1.2-5, before their amendment)."
)
_LEFT_OUT = "One participant's view leaves out its share of the rebate, so this line holds only what it returned."


class RebateWorkings(Workings):
    def __init__(self, line: LedgerLine) -> None:
        self._line = line
        self._period = f"{line.date:%Y-%m}"
        self._offset = line.charge != "rebate"

    def rests_on(self, message: Published) -> bool:
        return isinstance(message, RebateSharing) and message.rebate == self._line.reference

    def amounts(self, messages: Sequence[RebateSharing]) -> Iterator[Decimal | None]:
        return (self._amount(rebate) or None for rebate in messages)

    def sections(self, held: Sequence[RebateSharing]) -> list[Section]:
        [rebate] = held
        terms = table("terms", "", ("term", ">figure"), [(label(name), v) for name, v in self._terms(rebate).items()])
        rule = section("The rule", _BY_LICENCE if rebate.threshold is None else _FORMER)
        found, returned, own = [rule, section("Inputs", terms)], self._returned(rebate), rebate.period == self._period
        if self._offset:
            kept = f"{rebate.principal} + {rebate.interest} - {rebate.distributed}" if own else "0.00"
            return [*found, section("Amount", f"{kept} + {number(returned)} returned = {number(self._amount(rebate))}")]
        share = self._share(rebate)
        if own and rebate.shares_left_out:
            return [*found, section("Amount", _LEFT_OUT, f"{number(returned)} returned = {number(-returned)}")]
        if own:
            basis = "The weights are the licence's."
            if rebate.withdrawals_of:
                basis = "It is shared on loads' withdrawals from {} to {}. ".format(*rebate.withdrawals_of)
                basis += pro_rata.WITHDRAWALS
            found += [section("Working", basis, pro_rata.RULE, table("shares", "", pro_rata.COLUMNS, [share.cells()]))]
        less = f"{share.amount} - {number(returned)} returned = {number(self._amount(rebate))}" if returned else ""
        return [*found, section("Amount", share.written() if own else "", less)]

    def inputs(self, held: Sequence[RebateSharing]) -> Inputs:
        found = {}
        for rebate in held:
            found = {"rule (Ch. 9, 5.1)": "the licence" if rebate.threshold is None else "the threshold"}
            found |= self._terms(rebate)
            if not self._offset:
                share = self._share(rebate)
                found |= {"its weight": mw(share.own), "all weights": mw(share.whole)}
        return {Place(what): Value(text) for what, text in found.items()}

    def _terms(self, rebate: RebateSharing) -> dict[str, str]:
        terms = {"principal": rebate.principal, "interest": rebate.interest, "threshold": rebate.threshold}
        terms |= {"distributed": rebate.distributed, "returned in this period": self._returned(rebate) or None}
        return {"paid in": rebate.period} | {name: number(value) for name, value in terms.items() if value is not None}

    def _share(self, rebate: RebateSharing) -> pro_rata.Share:
        weights = rebate.weights if rebate.period == self._period else {}
        return pro_rata.share_of(self._line.participant, rebate.distributed, weights)

    def _returned(self, rebate: RebateSharing) -> Decimal:
        here = [each for each in rebate.returned if each.period == self._period]
        return sum(
            (each.amount for each in here if self._offset or each.participant == self._line.participant), Decimal()
        )

    def _amount(self, rebate: RebateSharing) -> Decimal:
        if not self._offset:
            return self._share(rebate).amount - self._returned(rebate)
        kept = rebate.principal + rebate.interest - rebate.distributed
        return self._returned(rebate) + (kept if rebate.period == self._period else 0)
