"""Checking an uploaded report, and putting its prices on the input topic."""

import asyncio
from hashlib import sha256
from typing import NamedTuple

from gridsettle.documents.price_report import Conventions, PriceLine
from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live.logs import log
from gridsettle.live.sending import send_batch
from gridsettle.runtime.records import Record
from gridsettle_console.access import Requester
from gridsettle_console.commands import require_token_stands
from gridsettle_console.price_reports.comparing import compare
from gridsettle_console.price_reports.findings import Findings, findings_of
from gridsettle_console.problems import Problem, forbidden

MOST_MEGABYTES = 4
"""Our default. The operator's yearly report has half a megabyte."""
MOST_REPORT_BYTES = MOST_MEGABYTES << 20
_LONGEST_NAME = 100
_RECORDS_AT_ONCE = 2000


class Checked(NamedTuple):
    findings: Findings
    to_send: list[PriceLine]
    digest: str


def require_operator(requester: Requester) -> None:
    if requester.holder.role != "operator":
        raise forbidden("Only an operator may upload a price report.")


def too_large() -> Problem:
    return Problem(413, "too_large", f"A report may have at most {MOST_MEGABYTES} MB. Use `gridsettle send` for more.")


async def check(requester: Requester, name: str, content: bytes, conventions: Conventions) -> Checked:
    """The name is only a label."""
    console, label = requester.console, "".join(filter(str.isprintable, name))[-_LONGEST_NAME:] or "a report"
    if len(content) > MOST_REPORT_BYTES:
        raise too_large()
    if not console.connection.urgent.has_caught_up:
        raise Problem(503, "catching_up", "The console is still reading the prices. Try again shortly.")
    await console.connection.refresh(console.connection.urgent)

    def work() -> Checked:
        report = console.services.read_price_report(content, conventions, console.rulebook)
        comparison = compare(report.lines, requester.results)
        findings = findings_of(label, report, comparison, console.monitor.unpriced, requester.results)
        return Checked(findings, comparison.to_send, sha256(content).hexdigest())

    async with console.reading_a_report:
        return await asyncio.to_thread(work)


async def send(requester: Requester, checked: Checked) -> Findings:
    """Each record's origin names its sender. Sending a report twice changes nothing."""
    findings, connection = checked.findings, requester.console.connection
    await require_token_stands(requester)
    connected, origin = connection.connected(), f"{findings.name}, uploaded by {requester.sender}"
    about = {"sender": requester.sender, "token": requester.holder.id, "file": findings.name, "sha256": checked.digest}
    log.info("sending a price report", **about, records=findings.records, new=findings.new, revised=findings.revised)
    try:
        for start in range(0, len(checked.to_send), _RECORDS_AT_ONCE):
            lines = checked.to_send[start : start + _RECORDS_AT_ONCE]
            records = [Record(line.fact.model_dump_json().encode(), f"{origin}, {line.place}") for line in lines]
            await send_batch(connected.producer, connection.settings, connected.partitions, records)
    except CannotRun as error:
        connection.break_off(Unreachable(str(error)))
        message = f"The report may have been sent in part. {error} Send it again: each price counts only once."
        raise Problem(503, "outcome_unknown", message) from error
    return findings.model_copy(update={"sent": True})
