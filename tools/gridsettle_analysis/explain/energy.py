"""Energy and reserve at the final price (Ch. 7, 8.4A.2 and 13.6.2)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridsettle.documents.explanation import Section, section, table
from gridsettle.market.exact import to_rate
from gridsettle.messages.energy import EnergyHour, EnergyLine
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.wording import label, timed_runs
from gridsettle_analysis.explain.figures import earned, mw, number, rounding
from gridsettle_analysis.explain.workings import Inputs, Place, Value, Workings

_FORMULA = (
    "P is the final price, administered or not, and A the meter. An interval earns a twelfth of rate = P x A. "
    "A load or an export pays that for its energy, so its rate is -P x A. At 0 MW no price is needed."
)
_HOURLY = "A non-dispatchable load pays the HOEP as published, so that is P in every interval."
_RESERVE = "Where a reading gives no figure for the class of reserve, A is its dispatch."


class EnergyWorkings(Workings):
    outlives_withdrawal = False

    def __init__(self, line: LedgerLine) -> None:
        self._line = line

    def rests_on(self, message: Published) -> bool:
        line = self._line
        return isinstance(message, EnergyHour) and (
            (message.hour, message.date, message.participant) == (line.hour, line.date, line.participant)
        )

    def amounts(self, messages: Sequence[EnergyHour]) -> Iterator[Decimal | None]:
        return (metered.amount if (metered := self._metered([message])) else None for message in messages)

    def sections(self, held: Sequence[EnergyHour]) -> list[Section]:
        if (metered := self._metered(held)) is None:
            return []
        remark = _HOURLY if metered.at_hourly_price else None if metered.product == "energy" else _RESERVE
        facility = table("facility", "", ("input", "value"), [("kind", label(metered.kind)), ("zone", metered.zone)])
        rows = [
            (interval, label(each.method), number(each.price), mw(each.mw), number(each.rate), each.meter_revision)
            for each in metered.intervals
            for interval in [timed_runs([each.interval], held[-1].hour)]
        ]
        columns = (">interval", "priced by", ">P", ">A", ">rate", ">revision of the reading")
        total = sum((each.rate for each in metered.intervals), Decimal())
        return [
            section("The rule", _FORMULA, remark),
            section("Inputs", facility, table("intervals", "By interval ($/MWh, MW, and rates in $/h)", columns, rows)),
            section(
                "Amount",
                "The twelve intervals are added exactly, and rounded once, ties away from zero.",
                f"{number(total)} / 12 = {rounding(earned(to_rate(total)))}",
            ),
        ]

    def inputs(self, held: Sequence[EnergyHour]) -> Inputs:
        if (metered := self._metered(held)) is None:
            return {}
        found = {Place("registration"): Value(label(metered.kind) + f" in {metered.zone}")}
        for each in metered.intervals:
            found[Place("pricing", None, each.interval)] = Value(label(each.method))
            found[Place("price", None, each.interval)] = Value(number(each.price))
            found[Place("meter reading", None, each.interval)] = Value(mw(each.mw), str(each.meter_revision))
        return found

    def why_none(self, held: Sequence[EnergyHour]) -> str:
        return "Nothing of this product is metered, or something that it needs is pending, or energy is not settled."

    def _metered(self, held: Sequence[EnergyHour]) -> EnergyLine | None:
        return held[-1].line(self._line.facility, self._line.charge) if held else None
