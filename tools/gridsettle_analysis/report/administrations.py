"""The events and suspensions of a run."""

from collections import Counter
from typing import NamedTuple

from gridsettle.market.market_time import slots_of, start_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.wording import inline
from gridsettle_analysis.report.price_charts import PriceHistory
from gridsettle_files.results.collector import Results


class Administered(NamedTuple):
    starts: str
    name: str
    kind: str
    cause: str
    markets: str
    ends: str
    priced: list[str]


def administered(results: Results, prices: PriceHistory) -> list[Administered]:
    events = [(e.event, "event", e, e.last.number + 1 if e.last else None) for e in results.standing(EventRecord)]
    suspensions = [
        (s.suspension, "suspension", s, slots_of(s.resume.number).start if s.resume else None)
        for s in results.standing(SuspensionRecord)
    ]
    administrations: list[tuple[str, str, EventRecord | SuspensionRecord, SlotNumber | None]] = [*events, *suspensions]
    return sorted(
        Administered(
            _time(record.first.number),
            name,
            kind,
            inline(record.cause),
            ", ".join(record.markets),
            _time(end) if end else "not ended",
            _priced(prices, name),
        )
        for name, kind, record, end in administrations
        if record.first
    )


def _time(slot: SlotNumber) -> str:
    return f"{start_of(slot):%Y-%m-%d %H:%M}"


def _priced(prices: PriceHistory, name: str) -> list[str]:
    methods = Counter(method for _, method in sorted(prices.methods.get(name, ())))
    return [f"{count:,} {inline(method)}" for method, count in methods.items()]
