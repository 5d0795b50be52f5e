"""Invoices, the lines behind their items, and what waits for the next."""

from collections.abc import Iterable

import typer

from gridsettle.documents.invoice import ItemLines, invoice_paper, prior_items, total_of
from gridsettle.documents.paper import as_text
from gridsettle.market.market_time import day_at
from gridsettle.messages.invoices import Invoice
from gridsettle.wording import counted, money
from gridsettle_analysis.invoices import Found, Wanted
from gridsettle_cli.terminal import say, table

_SIGNS = "(positive is paid to the participant)"
_MOST_LINES = 50


def print_list(found: Found) -> None:
    if not found.invoices:
        say(found.why_none)
        return
    rows = [
        (
            *(each.invoice, each.period, each.dated and day_at(each.dated), each.participant),
            *(money(total_of(prior)) if (prior := prior_items(each)) else None, money(each.total)),
        )
        for each in found.invoices
    ]
    columns = ("invoice", "period", "date", "participant", "prior periods, $", "total, $")
    table(f"Invoices {_SIGNS}", columns, rows, numbers=2)


def print_invoice(invoice: Invoice, as_json: bool) -> None:
    if as_json:
        typer.echo(invoice.model_dump_json(indent=2, ensure_ascii=True))
        return
    paper = invoice_paper(invoice)
    say(f"{paper.title}, {paper.participant}", "bold")
    for label, value in paper.facts:
        say(f"{label}: {as_text(value)}")
    say(paper.outcome, "bold")
    for section in paper.sections:
        if section.columns:
            table(section.heading, section.columns, section.texts(), numbers=sum(section.holds_numbers()))
        else:
            say()
            say(section.heading, "bold")
            for row in section.texts():
                say(": ".join(row))
        for sentence in section.sentences:
            say(sentence)


def print_lines(behind: Iterable[ItemLines]) -> None:
    for item, since, lines in behind:
        title = f"{item.charge} of {item.for_period}: {money(item.amount)}, in {counted(len(lines), 'line')}"
        amounts = ("was, $", "is, $", "difference, $") if since else ("$",)
        rows = [
            (
                *(part.line.date, part.line.hour, part.line.facility, part.line.reference),
                *map(money, (part.was, part.now, part.difference)[-len(amounts) :]),
            )
            for part in lines[:_MOST_LINES]
        ]
        title += f", changed since invoice {since}" if since else ""
        table(title, ("date", "hour", "facility", "reference", *amounts), rows, numbers=len(amounts))
        if len(lines) > _MOST_LINES:
            say(f"And {len(lines) - _MOST_LINES:,} more. --out FILE writes them all.")


def print_waiting(found: Found, wanted: Wanted) -> None:
    if not found.waiting:
        whose = "" if wanted.participant is None else f" for {wanted.participant!r}"
        say(f"Nothing{whose} waits for the next invoice. {found.why_none}".strip())
        return
    rows = [
        (each.participant, item.for_period, item.charge, money(item.invoiced_before), money(item.amount))
        for each in found.waiting
        for item in each.items
    ]
    columns = ("participant", "period", "charge", "invoiced, $", "waiting, $")
    table(f"Waiting for the next invoice {_SIGNS}", columns, rows, numbers=2)
    for name in dict.fromkeys(each.participant for each in found.waiting if each.held):
        say(f"No invoice will carry the items of {name!r} until it has a registered facility.", "yellow")
