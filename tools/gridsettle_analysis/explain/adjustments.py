"""An adjustment's line (Ch. 9, 6.6, our reading)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridsettle.documents.explanation import Section, section, table
from gridsettle.market.market_time import describe_instant
from gridsettle.messages.disagreements import AdjustmentRecord
from gridsettle.messages.published import Published
from gridsettle_analysis.explain.figures import number
from gridsettle_analysis.explain.workings import Inputs, Place, Value, Workings

_RULE = (
    "An adjustment is an amount that the operator posts where no fact can be corrected. It is a decision, so it has no "
    "formula. Its line belongs to the month in which it was posted, and loads and exports share it at that close."
)


class AdjustmentWorkings(Workings):
    def __init__(self, name: str) -> None:
        self._name = name

    def rests_on(self, message: Published) -> bool:
        return isinstance(message, AdjustmentRecord) and message.adjustment == self._name

    def amounts(self, messages: Sequence[AdjustmentRecord]) -> Iterator[Decimal | None]:
        return ((each.amount or None) if each.stage == "posted" else None for each in messages)

    def sections(self, held: Sequence[AdjustmentRecord]) -> list[Section]:
        [record] = held
        terms = {
            "Amount": number(record.amount),
            "Posted": record.dated and describe_instant(record.dated),
            "Answers the disagreement": record.disagreement,
        }
        given = table("terms", "", ("term", ">figure"), [(name, told) for name, told in terms.items() if told])
        return [section("The rule", _RULE), section("Inputs", f"The operator's reason: {record.reason}", given)]

    def inputs(self, held: Sequence[AdjustmentRecord]) -> Inputs:
        return {
            Place(name): Value(text)
            for each in held
            for name, text in {"amount": number(each.amount), "adjustment": each.stage}.items()
        }

    def why_none(self, held: Sequence[AdjustmentRecord]) -> str:
        if any(each.stage == "pending" for each in held):
            return "The adjustment is pending, since its participant has no registered facility."
        return "The command that posted it was undone, or set aside."
