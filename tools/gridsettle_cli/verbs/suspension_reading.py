"""The verbs that only read: `gridsettle duties`, and `gridsettle suspension list`, `show` and `draft`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data, FromFiles, RulebookFile, RulesAsOf, source_of
from gridsettle_cli.verbs.reading_options import Reading, reads_files
from gridsettle_files.writing import writing

if TYPE_CHECKING:
    from gridsettle_analysis.published import Source
    from gridsettle_analysis.replay import RulesAndClock

SuspensionName = Annotated[str, typer.Argument(metavar="NAME", help="The suspension.")]


@reads_files
def duties(
    files: FromFiles = None,
    data: Data = None,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    *,
    reading: Reading,
) -> None:
    """List what is owed across suspensions, events and claims: by whom, by when, and what is overdue."""
    from gridsettle import topics
    from gridsettle.documents.duties import standing_duties
    from gridsettle.documents.selection import EVERYTHING
    from gridsettle.market.market_time import describe_instant
    from gridsettle.messages.published import Duty
    from gridsettle_analysis.published import read_published
    from gridsettle_cli.terminal import say

    published: list[object] = []
    source = source_of(files, data, rulebook, rules_as_of, reading)
    clock = read_published([topics.DUTIES], lambda record: published.append(record.message), source, EVERYTHING).clock
    standing = standing_duties((message for message in published if isinstance(message, Duty)), clock)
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


@reads_files
def list_suspensions(
    files: FromFiles = None,
    data: Data = None,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    *,
    reading: Reading,
) -> None:
    """List every suspension on record."""
    from gridsettle.market.market_time import describe_hour, describe_slot
    from gridsettle.wording.clock_times import with_clock_times
    from gridsettle_analysis.suspension_report.draft import latest_suspensions
    from gridsettle_cli.terminal import say

    messages, _ = administration(source_of(files, data, rulebook, rules_as_of, reading))
    records = latest_suspensions(messages).values()
    for record in records:
        state = "final report issued" if "final" in record.reports else "resumed" if record.resumed else "in effect"
        start = f" from {describe_slot(record.first.number)}" if record.first else ""
        end = f", until {describe_hour(record.resume.number)} begins" if record.resume else ""
        say(f"{record.suspension} ({state}): {' and '.join(record.markets)}{with_clock_times(start + end)}")
    if not records:
        say("No suspension is on record.")


@reads_files
def show(
    name: SuspensionName,
    files: FromFiles = None,
    data: Data = None,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    *,
    reading: Reading,
) -> None:
    """Show every step taken in a suspension, and after it."""
    from gridsettle.market.market_time import describe_instant
    from gridsettle.messages.suspension import TimelineEntry
    from gridsettle_analysis.suspension_report.draft import find_suspension
    from gridsettle_cli.terminal import table

    messages, _ = administration(source_of(files, data, rulebook, rules_as_of, reading))
    find_suspension(name, messages)
    entries = [entry for entry in messages if isinstance(entry, TimelineEntry) and entry.suspension == name]
    rows = [(entry.at and describe_instant(entry.at), f"{entry.message} ({entry.rule})") for entry in entries]
    table(f"Suspension {name}", ("Time", "Step"), rows)


@reads_files
def draft(
    name: SuspensionName,
    files: FromFiles = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new file to write. By default, it is printed.")
    ] = None,
    data: Data = None,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    *,
    reading: Reading,
) -> None:
    """Draft the preliminary report from the record, as Markdown for people to complete (13.7.3)."""
    from gridsettle.documents.suspension_evidence import Evidence
    from gridsettle_analysis.published import read_published
    from gridsettle_analysis.suspension_report.draft import REPORT_TOPICS, find_suspension, write_report
    from gridsettle_cli.terminal import say

    if out and out.exists():
        raise CannotRun(f"{out} exists, and may hold what people have written: name a new file.")
    source = source_of(files, data, rulebook, rules_as_of, reading)
    # The suspension's span first, so that the settlement data of other times need not be kept.
    messages, state = administration(source)
    suspension = find_suspension(name, messages)
    if state.clock is None:
        raise CannotRun("The market clock is not known yet: try again.")
    evidence = Evidence(suspension, state.clock)
    read_published(REPORT_TOPICS, lambda record: evidence.receive(record.key, record.message), source)
    report = write_report(evidence, state.rulebook)
    if out is None:
        say(report.rstrip())
        return
    with writing(out), out.open("x", encoding="utf-8") as file:
        file.write(report)
    say(f"The draft is in {out}. People must write the parts marked TO COMPLETE.")


def administration(source: "Source") -> tuple[list[object], "RulesAndClock"]:
    """All that was published on `market.administration`."""
    from gridsettle import topics
    from gridsettle.documents.selection import EVERYTHING
    from gridsettle_analysis.published import read_published

    messages: list[object] = []
    return messages, read_published(
        [topics.ADMINISTRATION], lambda record: messages.append(record.message), source, EVERYTHING
    )
