"""The verbs that only read: `gridsettle duties`, and `gridsettle suspension list`, `show` and `draft`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Asked, reads_results
from gridsettle_files.writing import writing

SuspensionName = Annotated[str, typer.Argument(metavar="NAME", help="The suspension.")]


@reads_results
def duties(*, source: Asked) -> None:
    """List what is owed across suspensions, events and claims: by whom, by when, and what is overdue."""
    from gridsettle.market.market_time import describe_instant
    from gridsettle.messages.published import Duty
    from gridsettle.queries.lists import standing_duties
    from gridsettle.queries.memory import Need
    from gridsettle_cli.terminal import say

    results, _, clock = source.read(Need(Duty))
    standing = standing_duties(results, clock)
    if not standing:
        say("Nothing is owed.")
        return
    late = sum(overdue for _, overdue in standing)
    say(f"Owed{f' at {describe_instant(clock)}' if clock else ''}: {len(standing):,}. Overdue: {late:,}.", "bold")
    # Lines, not a table: a name that is folded cannot be copied into the next command.
    for duty, overdue in standing:
        when = f"OVERDUE, last day {duty.due}" if overdue else f"By {duty.due}" if duty.due else "No set day"
        say(f"\n{when}: {duty.subject}, owed by {duty.owed_by}", "bold red" if overdue else "bold")
        say(f"  {' '.join(duty.message.split())} ({duty.rule})")


@reads_results
def list_suspensions(*, source: Asked) -> None:
    """List every suspension on record."""
    from gridsettle.queries.suspensions import SUSPENSION_NEEDS, suspensions_on_record
    from gridsettle.wording import timed_hour, timed_slot
    from gridsettle_cli.terminal import say

    results = source.read(*SUSPENSION_NEEDS).results
    records = suspensions_on_record(results).values()
    for record in records:
        state = "final report issued" if "final" in record.reports else "resumed" if record.resumed else "in effect"
        start = f" from {timed_slot(record.first.number)}" if record.first else ""
        end = f", until {timed_hour(record.resume.number)} begins" if record.resume else ""
        say(f"{record.suspension} ({state}): {' and '.join(record.markets)}{start}{end}")
    if not records:
        say("No suspension is on record.")


@reads_results
def show(name: SuspensionName, *, source: Asked) -> None:
    """Show every step taken in a suspension, and after it."""
    from gridsettle.market.market_time import describe_instant
    from gridsettle.queries.suspensions import SUSPENSION_NEEDS, suspension_named, timeline_of
    from gridsettle_cli.terminal import table

    results = source.read(*SUSPENSION_NEEDS).results
    entries = timeline_of(results, suspension_named(results, name).suspension)
    rows = [(entry.at and describe_instant(entry.at), f"{entry.message} ({entry.rule})") for entry in entries]
    table(f"Suspension {name}", ("Time", "Step"), rows)


@reads_results
def draft(
    name: SuspensionName,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new file to write. By default, it is printed.")
    ] = None,
    *,
    source: Asked,
) -> None:
    """Draft the preliminary report from the record, as Markdown for people to complete (13.7.3)."""
    from gridsettle.queries import suspensions
    from gridsettle_analysis.suspension_report.draft import write_report
    from gridsettle_cli.terminal import say

    if out and out.exists():
        raise CannotRun(f"{out} exists, and may hold what people have written: name a new file.")
    # The suspension's span first, so that the settlement data of other times need not be kept.
    results, rules, clock = source.read(*suspensions.SUSPENSION_NEEDS)
    suspension = suspensions.suspension_named(results, name)
    if clock is None:
        raise CannotRun("The market clock is not known yet: try again.")
    needs = suspensions.evidence_needs(suspensions.days_of(suspension, clock))
    results = source.read(*needs, from_kafka_alone=True).results
    report = write_report(suspensions.evidence_of(results, suspension, clock), rules)
    if out is None:
        say(report.rstrip())
        return
    with writing(out), out.open("x", encoding="utf-8") as file:
        file.write(report)
    say(f"The draft is in {out}. People must write the parts marked TO COMPLETE.")
