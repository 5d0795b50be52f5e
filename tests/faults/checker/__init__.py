"""Checks the promise from outside, as billing would. It uses none of the product's code."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

from .commands import Errand, command_breaches
from .consoles import Answers, console_breaches
from .invoices import invoice_breaches
from .ledger import ABOUT, ledger_amounts, ledger_breaches, miscounts
from .notices import notice_breaches, notice_totals
from .reading import Published, read_committed, read_published

__all__ = ["ABOUT", "Answers", "Errand", "Published", "ledger_amounts", "read_committed", "read_published"]


@dataclass
class Expected:
    amounts: dict[tuple, Decimal]
    command_ids: list[str]
    """One for each command sent straight to Kafka, repeats included."""
    malformed_origins: list[str]


@dataclass
class Seen:
    """What the system's users saw, apart from Kafka."""

    errands: list[Errand] = field(default_factory=list)
    posts: list[dict] = field(default_factory=list)
    """What the webhook got, each with the `destination` that it was sent to."""
    answers: dict[str, Answers] = field(default_factory=dict)
    """By console."""


def breaches(published, expected, seen):
    """Each way in which the promise is broken, as a sentence."""
    return [
        *ledger_breaches(published.lines, expected.amounts),
        *command_breaches(published, expected.command_ids, seen.errands),
        *miscounts("dead letters for", [dead["origin"] for dead in published.dead_letters], expected.malformed_origins),
        *invoice_breaches(published),
        *notice_breaches(published, seen.posts),
        *console_breaches(published, seen.answers),
    ]


def totals(published, seen):
    items = [(invoice, item) for invoice in published.invoices for item in invoice["items"]]
    return Counter(
        {
            "ledger lines": len({line["line"] for line in published.lines}),
            "revisions": len(published.lines),
            "replies": len(published.replies),
            "commands undone": len({reply["undoes"] for reply in published.replies} - {None}),
            "dead letters": len(published.dead_letters),
            "invoices": len(published.invoices),
            "prior-period items": sum(item["for_period"] != invoice["period"] for invoice, item in items),
            "commands through a console": len(seen.errands),
            "of them confirmed by a second person": sum(each.two_people and each.accepted for each in seen.errands),
            **notice_totals(seen.posts),
        }
    )
