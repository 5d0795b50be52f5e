"""What `gridsettle find-events` prints."""

from collections.abc import Sequence

from gridsettle.market.vocabulary import ONTARIO
from gridsettle.wording import counted
from gridsettle_analysis.api.finding_events import FoundEvents
from gridsettle_analysis.event_search.findings import Span
from gridsettle_analysis.event_search.recomputing import ComparedPrice
from gridsettle_cli.terminal import say, table

_MOST_ROWS = 60


def print_span(span: Span, every_price: bool) -> None:
    say(f"\n{span.headline()}", "bold")
    for label, sentence in span.sentences():
        say(f"  {label}: {sentence}")
    if not (shown := span.prices if every_price else _telling(span.prices)):
        return
    has_zones = any(price.zone != ONTARIO for price in shown)
    rows = [
        [
            f"{price.date}/{price.hour}" + (f"/{price.interval}" if price.interval else ""),
            f"{price.product} in {price.zone}" if has_zones else price.product,
            price.method.replace("copy_", ""),
            price.published,
            "lacking" if price.recomputed is None else price.recomputed,
            price.difference,
        ]
        for price in shown
    ]
    columns = ("when", "product", "method", "published", "recomputed", "difference")
    table("Published against recomputed prices, $/MWh", columns, rows, numbers=3, names=True)
    if more := len(span.prices) - len(shown):
        say(f"--all lists {counted(more, 'more price')}, of which none differs.")


def _telling(prices: Sequence[ComparedPrice]) -> list[ComparedPrice]:
    """Every price that differs, and the first of Ontario's others. Hourly prices stand for their intervals."""
    has_hourly = {(price.date, price.hour) for price in prices if price.interval is None}
    plain = [
        place
        for place, price in enumerate(prices)
        if price.zone == ONTARIO and (price.interval is None or (price.date, price.hour) not in has_hourly)
    ]
    kept = set(plain[:_MOST_ROWS])
    return [price for place, price in enumerate(prices) if price.difference or place in kept]


def about_the_draft(found: FoundEvents) -> str:
    if found.file is None:
        return "--out FILE drafts the commands that would settle what was found." if found.commands else ""
    if not found.commands:
        return f"Wrote {found.file} with no commands, so settling with it changes nothing."
    return (
        f"Wrote the draft to {found.file}. Its values are inferred, so check them against the operator's notice.\n"
        "To settle with it, give it to `gridsettle replay` with the same prices, and before any later commands."
    )
