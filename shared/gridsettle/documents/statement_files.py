"""A statement as CSV and as a page that needs nothing else."""

from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from importlib.resources import files
from itertools import groupby

import jinja2

from gridsettle.documents.participant_view import left_out_note
from gridsettle.documents.statement import Statement, SupportingRow
from gridsettle.documents.statement_changes import Changes
from gridsettle.documents.table_writer import Row, csv_text
from gridsettle.market.market_time import describe_instant, describe_slot
from gridsettle.messages.cmsc import FacilityCredit
from gridsettle.wording import clock_time, inline, money, timed_runs, timed_slot, words

_LINES = (
    "participant,facility,date,hour,charge,reference,amount,status,rule,line,revision,"
    "period,summary,preliminary_statement,disagree_by"
)
_SUPPORT = (
    "participant,facility,date,hour,interval,product,outcome,administered,method,external_curtailment,"
    "schedule_copied_from,zone,price,schedule_mw,dispatch_mw,meter_mw,reason,pairs,floor,rate,credit,clawback_rate"
)
CHANGE_COLUMNS = (
    "participant,facility,date,hour,charge,reference,line,since,summary,was,now,change,disagree_by,causes,why"
)
_ENERGY = "participant,facility,date,hour,interval,charge,administered,method,zone,at_hourly_price,price,mw,rate"


def lines_csv(statement: Statement) -> str:
    """Only a draft has the column `awaits_summary`, and only one participant's view has `left_out`."""
    number = statement.summary and statement.summary.revision
    header = _LINES + ("" if number else ",awaits_summary") + (",left_out" if statement.left_out else "")
    rows = (
        (
            *(line.participant, line.facility, line.date, line.hour, line.charge, line.reference, line.amount),
            *(line.status, line.rule, line.line, line.revision),
            *(statement.period, number, entry.preliminary_statement, entry.disagree_by),
            *(() if number else (entry.awaits_summary,)),
            *((" ".join(statement.left_out),) if statement.left_out else ()),
        )
        for entry in statement.entries
        for line in [entry.line]
    )
    return csv_text(header, rows)


def change_rows(changes: Changes | None) -> list[Row]:
    if changes is None:
        return []
    return [
        (
            *(line.participant, line.facility, line.date, line.hour, line.charge, line.reference, line.line),
            *(changes.since, changes.summary, each.was, each.now, each.change),
            *(each.disagree_by, " ".join(each.causes), each.why),
        )
        for each in changes.lines
        for line in [each.line]
    ]


def changes_csv(statement: Statement) -> str:
    return csv_text(CHANGE_COLUMNS, change_rows(statement.changes))


def supporting_csv(statement: Statement) -> str:
    rows = (
        (
            *(statement.participant, credit.facility, row.date, row.hour, row.interval, credit.product, credit.outcome),
            *(row.administered, credit.method, row.external_curtailment, _copied_from(credit), credit.zone),
            *(credit.price, credit.schedule_mw, credit.dispatch_mw, credit.meter_mw, credit.reason, _pairs(credit)),
            *(credit.floor, credit.rate, credit.credit, credit.clawback_rate),
        )
        for row in statement.supporting_data
        for credit in [row.credit]
    )
    return csv_text(_SUPPORT, rows)


def energy_csv(statement: Statement) -> str:
    rows = (
        (
            *(statement.participant, metered.facility, entry.line.date, entry.line.hour, each.interval, metered.charge),
            *(each.method != "market", each.method, metered.zone, metered.at_hourly_price),
            *(each.price, each.mw, each.rate),
        )
        for entry in statement.entries
        if (metered := entry.metered)
        for each in metered.intervals
    )
    return csv_text(_ENERGY, rows)


def page(statement: Statement) -> str:
    days = [(day, _runs(rows)) for day, rows in groupby(statement.supporting_data, lambda row: row.date)]
    return _template().render(statement=statement, supporting_days=days)


def _runs(rows: Iterable[SupportingRow]) -> list[tuple[str, SupportingRow]]:
    """Intervals of one hour that read the same share a row."""

    def shown(row: SupportingRow) -> tuple[object, ...]:
        return row.hour, [
            getattr(row.credit, f.name) for f in fields(row.credit) if f.name not in ("revisions", "pairs")
        ]

    runs = [list(run) for _, run in groupby(rows, shown)]
    return [(timed_runs((row.interval for row in run), run[0].hour), run[0]) for run in runs]


def _copied_from(credit: FacilityCredit) -> str | None:
    return describe_slot(credit.schedule_copied_from.number) if credit.schedule_copied_from else None


def _pairs(credit: FacilityCredit) -> str:
    return " ".join(f"({price}, {mw})" for price, mw in credit.pairs or ())


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters.update(money=money, instant=describe_instant, timed_slot=timed_slot)
    environment.filters.update(clock_time=clock_time, inline=inline, words=words, left_out_note=left_out_note)
    return environment.from_string(files(__package__).joinpath("statement.html").read_text(encoding="utf-8"))
