"""That each console answers with what Kafka holds."""

from decimal import Decimal
from typing import NamedTuple


class Answers(NamedTuple):
    ledger: list[dict]
    """The rows of its ledger.csv, zeros included."""
    invoices: list[dict]


def console_breaches(published, answers):
    for console, answered in answers.items():
        yield from _differences(console, "line", _revisions(answered.ledger), dict(_revisions(published.lines)))
        yield from _differences(console, "invoice", _numbered(answered.invoices), dict(_numbered(published.invoices)))


def _revisions(lines):
    return [(line["line"], (int(line["revision"]), Decimal(line["amount"]))) for line in lines]


def _numbered(invoices):
    return [(invoice["invoice"], invoice) for invoice in invoices]


def _differences(console, what, listed, on_kafka):
    shown = dict(listed)
    if len(shown) < len(listed):
        yield f"{console} lists some {what} twice"
    for name in sorted(shown.keys() | on_kafka.keys()):
        if shown.get(name) != on_kafka.get(name):
            yield f"{console} gives {shown.get(name)} for {what} {name}, and Kafka has {on_kafka.get(name)}"
