"""Checking an uploaded report, and putting its prices on the input topic."""

import codecs
from hashlib import sha256
from typing import NamedTuple

from gridsettle.documents.price_report import Conventions, PriceLine, UnusableMap
from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live.logs import log
from gridsettle.live.sending import send_batch
from gridsettle.runtime.records import Record
from gridsettle_console.access import Requester
from gridsettle_console.commands import require_token_stands
from gridsettle_console.price_reports.comparing import compare
from gridsettle_console.price_reports.findings import Findings, findings_of
from gridsettle_console.problems import Problem, forbidden, invalid

MOST_MEGABYTES = 4
"""Our default. The operator's yearly report has half a megabyte."""
MOST_REPORT_BYTES = MOST_MEGABYTES << 20
MOST_MAP_KILOBYTES = 64
MOST_FORM_BYTES = MOST_REPORT_BYTES * 3 // 2
"""Room for the file in Base64, and for the map."""
_LONGEST_NAME, _LONGEST_LABEL = 1000, 100
_RECORDS_AT_ONCE = 2000


class Checked(NamedTuple):
    findings: Findings
    to_send: list[PriceLine]
    digest: str
    map_digest: str | None


def require_operator(requester: Requester) -> None:
    if requester.holder.role != "operator":
        raise forbidden("Only an operator may upload a price report.")


def too_large() -> Problem:
    return Problem(413, "too_large", f"A report may have at most {MOST_MEGABYTES} MB. Use `gridsettle send` for more.")


def file_name(sent: str) -> str:
    """It labels the upload, and a map may ask for it. It is never a path."""
    return "".join(filter(str.isprintable, sent))[-_LONGEST_NAME:]


def map_text(given: str | bytes) -> str:
    """A browser changes the ends of a field's lines, so they are made alike. A file is decoded as `--map` does it."""
    if isinstance(given, bytes):
        try:
            given = given.decode("utf-16" if given.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8")
        except UnicodeDecodeError as error:
            given = error.object.decode("cp1252", "replace")
    return given.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").strip()


def require_small_map(text: str) -> None:
    if len(text.encode(errors="replace")) > MOST_MAP_KILOBYTES << 10:
        raise Problem(413, "too_large", f"A map may have at most {MOST_MAP_KILOBYTES} KB.", "map")


async def check(requester: Requester, name: str, content: bytes, conventions: Conventions) -> Checked:
    console, name, text = requester.console, file_name(name), map_text(conventions.map or "")
    label, conventions = name[-_LONGEST_LABEL:] or "a report", conventions.model_copy(update={"map": text})
    require_small_map(text)
    if len(content) > MOST_REPORT_BYTES:
        raise too_large()
    if not console.connection.urgent.has_caught_up:
        raise Problem(503, "catching_up", "The console is still reading the prices. Try again shortly.")
    await console.connection.refresh(console.connection.urgent)

    def work() -> Checked:
        try:
            report = console.services.read_price_report(content, conventions, console.rulebook, name)
        except UnusableMap as error:
            raise invalid(str(error), "map") from None
        comparison = compare(report.lines, requester.results)
        findings = findings_of(label, report, comparison, console.monitor.unpriced, requester.results)
        map_digest = sha256(text.encode(errors="replace")).hexdigest() if text else None
        return Checked(findings, comparison.to_send, sha256(content).hexdigest(), map_digest)

    async with console.reading_a_report:
        return await console.fetcher.ask(lambda _: work())


async def send(requester: Requester, checked: Checked) -> Findings:
    """Each record's origin names its sender. Sending a report twice changes nothing."""
    findings, connection = checked.findings, requester.console.connection
    await require_token_stands(requester)
    connected, origin = connection.connected(), f"{findings.name}, uploaded by {requester.sender}"
    about = {"sender": requester.sender, "token": requester.holder.id, "file": findings.name, "sha256": checked.digest}
    about |= {"map_sha256": checked.map_digest} if checked.map_digest else {}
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
