"""A congestion credit (Ch. 9, 3.5.2-6), and its clawback (3.5.7)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridsettle.documents.explanation import Section, section
from gridsettle.market.exact import rounded_cents, to_rate
from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle.market.money import dollars
from gridsettle.messages.cmsc import FacilityCredit, IntervalCredits
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.wording import phrase, timed_runs
from gridsettle_analysis.explain import credit_tables as tables
from gridsettle_analysis.explain.credit_tables import Credits
from gridsettle_analysis.explain.figures import earned, number, rounding, term
from gridsettle_analysis.explain.workings import Inputs, Workings

_FORMULA = (
    "P is the price, M the market schedule, D the dispatch and A the meter. An interval earns a twelfth of "
    "rate = profit(M) - max(profit(D), profit(A)), where D and A are on the same side of M (Ch. 9, 3.5.2)."
)
_CLAWBACK = (
    "Until the floor on negative offers was automated, the credit was paid on the offer as made. Where D and A were "
    "both below M by at least the rulebook's threshold, the close of the next billing period takes back a twelfth of "
    "the floored rate less the rate paid (Ch. 9, 3.5.7)."
)


class CreditWorkings(Workings):
    outlives_withdrawal = False

    def __init__(self, line: LedgerLine) -> None:
        self._line, self._hour = line, line.hour or 0
        self._clawback = line.charge == "cmsc_clawback"
        self._product = "energy" if self._clawback else line.charge.removeprefix("cmsc_")

    def rests_on(self, message: Published) -> bool:
        line = self._line
        return isinstance(message, IntervalCredits) and (
            (message.hour, message.date, message.participant) == (line.hour, line.date, line.participant)
        )

    def amounts(self, messages: Sequence[IntervalCredits]) -> Iterator[Decimal | None]:
        known: Credits = {}
        for message in messages:
            known.pop(message.interval, None)
            known |= self.credits([message])
            amount = dollars(rounded_cents(to_rate(sum(map(self._rate, known.values()), Decimal()))))
            yield amount if len(known) == INTERVALS_PER_HOUR and (amount or not self._clawback) else None

    def credits(self, held: Sequence[IntervalCredits]) -> Credits:
        return {
            message.interval: credit
            for message in sorted(held, key=lambda message: message.interval)
            for credit in message.credits
            if (credit.facility, credit.product) == (self._line.facility, self._product)
        }

    def sections(self, held: Sequence[IntervalCredits]) -> list[Section]:
        credits = self.credits(held)
        rates = [self._rate(credit) for credit in credits.values()]
        counted = Counter(filter(None, rates)).items()
        added = " + ".join(f"{count} x {term(rate)}" if count > 1 else term(rate) for rate, count in counted)
        working = tables.working(credits, self._hour, self._clawback)
        whole = sum(rates, Decimal())
        total = f"({added or 0}) / 12 = {number(whole)} / 12 = {rounding(earned(to_rate(whole)))}"
        return [
            section("The rule", _FORMULA, tables.profit_rule(credits), _CLAWBACK if self._clawback else ""),
            section("Inputs", *tables.notes(credits, self._hour), *tables.inputs(credits, self._hour, self._clawback)),
            *([section("Working", working)] if working.rows else []),
            section("Amount", "The twelve intervals are added exactly, and rounded once, ties away from zero.", total),
        ]

    def inputs(self, held: Sequence[IntervalCredits]) -> Inputs:
        return tables.named_inputs(self.credits(held))

    def why_none(self, held: Sequence[IntervalCredits]) -> str:
        unknown = set(range(1, INTERVALS_PER_HOUR + 1)) - self.credits(held).keys()
        if unknown:
            intervals = timed_runs(unknown, self._hour)
            return phrase(
                "No credit is known in intervals {}. What the hour lacks, if anything, is pending.", intervals
            )
        return "Nothing in the hour is taken back any more."

    def _rate(self, credit: FacilityCredit) -> Decimal:
        return (credit.clawback_rate or Decimal()) if self._clawback else credit.rate
