"""The few lines that say how a run came out."""

from collections import Counter, defaultdict
from decimal import Decimal
from pathlib import Path
from typing import NoReturn

import typer

from gridsettle.documents.participant_view import left_out_note
from gridsettle.market.market_time import describe_slot
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.correlation import with_headers
from gridsettle.messages.fields import Slot
from gridsettle.messages.published import Notice
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.wording import counted, money
from gridsettle_analysis.cautions import warnings_of
from gridsettle_analysis.report import REPORT
from gridsettle_analysis.report.totals import invoiced_periods
from gridsettle_cli.printing.notes import print_notes
from gridsettle_cli.terminal import REFUSED, say, table, warn, warn_of_faults
from gridsettle_files.result_formats import Format
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import HOURLY_PRICES, LEDGER, PENDING, PRICES, UNSCREENED

_MOST_ROWS = 10
_MOST_FAULTS = 5


def conclude(results: Results, out: Path, table_format: Format, strict: bool) -> NoReturn:
    """Print the summary of results that are written, and exit."""
    print_notes(say)
    print_summary(results, table_format)
    say(f"The files are in {out}. Open {out / REPORT} for an overview.")
    if results.malformed:
        raise typer.Exit(1)
    if strict and (results.refused or any(results.rows(PENDING))):
        warn(f"It fails under --strict: see refused.{table_format} and pending.{table_format}.")
        raise typer.Exit(REFUSED)
    raise typer.Exit(0)


def print_summary(results: Results, table_format: Format = "csv") -> None:
    intervals = len({row[:3] for row in results.rows(PRICES)})
    hours = len({row[:2] for row in results.rows(HOURLY_PRICES)})
    say(f"Priced {counted(intervals, 'interval')} and {counted(hours, 'hour')}.")
    _print_administered(results)
    _print_ledger(results)
    _print_invoices(results, table_format)
    _print_loose_ends(results, table_format)
    if results.rulebook and (note := left_out_note(results.rulebook.charges_left_out)):
        say(note)
    for warning in warnings_of(results):
        say(f"Warning: {warning}", "bold yellow")


def _print_administered(results: Results) -> None:
    methods: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for *_, period, method in sorted({(*row[:3], row[7], row[6]) for row in results.rows(PRICES) if row[7]}):
        methods[period][method] += 1
    periods: list[tuple[Slot | None, str, str, str | None]] = []
    periods += [(e.first, "event", e.event, e.cause) for e in results.standing(EventRecord)]
    periods += [(s.first, "suspension", s.suspension, s.cause) for s in results.standing(SuspensionRecord)]
    rows = sorted(
        (first.number, f"{kind} {name}", cause, ", ".join(f"{n} {method}" for method, n in methods[name].items()))
        for first, kind, name, cause in periods
        if first
    )
    if rows:
        shown = [(what, why, describe_slot(first), how or "none yet") for first, what, why, how in rows[-_MOST_ROWS:]]
        more = f" (the last {_MOST_ROWS} of {len(rows)})" if len(rows) > _MOST_ROWS else ""
        table(f"Administered{more}", ("what", "why", "from", "intervals priced"), shown)


def _print_ledger(results: Results) -> None:
    by_charge: defaultdict[str, list[Decimal]] = defaultdict(list)
    by_participant: defaultdict[str, Decimal] = defaultdict(Decimal)
    for participant, _, _, _, charge, _, amount, _ in results.rows(LEDGER):
        by_charge[charge].append(amount)
        by_participant[participant] += amount
    if not by_charge:
        return
    charges = [(charge, f"{len(a):,}", money(sum(a, Decimal()))) for charge, a in sorted(by_charge.items())]
    total = ("total", f"{sum(map(len, by_charge.values())):,}", money(sum(by_participant.values(), Decimal())))
    table("Ledger (positive is paid to participants)", ("charge", "lines", "$"), [*charges, total], numbers=2)
    ranked = sorted(by_participant.items(), key=lambda entry: (-abs(entry[1]), entry[0]))
    rows = [(name, money(amount)) for name, amount in ranked[:_MOST_ROWS]]
    if rest := ranked[_MOST_ROWS:]:
        rows.append((counted(len(rest), "other"), money(sum((amount for _, amount in rest), Decimal()))))
    table("Who is paid what", ("participant", "$"), rows, numbers=1)


def _print_invoices(results: Results, table_format: Format) -> None:
    if periods := invoiced_periods(results):
        which = periods[0].period if len(periods) == 1 else counted(len(periods), "period")
        prior = counted(sum(each.prior_items for each in periods), "prior-period adjustment")
        say()
        say(f"Cut {counted(periods[0].last, 'invoice')} for {which}, with {prior}: see invoices.{table_format}.")


def _print_loose_ends(results: Results, table_format: Format) -> None:
    pending = sum(1 for _ in results.rows(PENDING))
    overdue = sum(notice.kind == "price_overdue" for notice in results.standing(Notice))
    say()
    say(
        f"{pending:,} pending, {len(results.refused) - results.malformed:,} refused, {results.malformed:,} malformed, "
        f"{counted(results.outranked, 'fact')} outranked, {counted(overdue, 'run')} of overdue prices."
    )
    if unscreened := [amount for *_, amount in results.rows(UNSCREENED)]:
        say(
            f"${money(sum(unscreened, Decimal()))} of CMSC, in {counted(len(unscreened), 'facility-hour')}, cannot be "
            f"screened for market power, since its dispatch gives no reason: see unscreened.{table_format}."
        )
    for refused in results.failed_retractions[:_MOST_FAULTS]:
        warn(with_headers(f"{refused.origin}: {refused.message}", refused.correlation_id, refused.sender))
    if untold := results.failed_retractions[_MOST_FAULTS:]:
        warn(f"So too for {counted(len(untold), 'more retraction')}.")
    faults = [f"{where}: {message}" for where, code, message in results.refused if code == "invalid"]
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"refused.{table_format} lists {len(faults) - _MOST_FAULTS:,} more malformed records."]
    warn_of_faults(faults)
