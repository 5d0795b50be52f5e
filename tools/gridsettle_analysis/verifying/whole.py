"""The checks in their order, on a system that may be at work meanwhile."""

import asyncio
import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from gridsettle import topics
from gridsettle.database.connection import Database
from gridsettle.errors import CannotRun, RecordsLost
from gridsettle.live import kafka
from gridsettle.live.connecting import recorded_for
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import Reader, open_reader, places_of
from gridsettle.live.settings import Settings
from gridsettle.runtime.serialization import unit_name
from gridsettle.wording import counted, money
from gridsettle_analysis.services import stages_of
from gridsettle_analysis.verifying.amounts import Amounts
from gridsettle_analysis.verifying.books import Books
from gridsettle_analysis.verifying.chain import as_a_digest, checked_chain, invoice_with
from gridsettle_analysis.verifying.database import check_database
from gridsettle_analysis.verifying.faults import Fault, in_dollars
from gridsettle_analysis.verifying.ledger import Ledger
from gridsettle_analysis.verifying.terms import TermsHistory
from gridsettle_files.advice import Advice
from gridsettle_files.progress import progress

_WITHOUT_A_DATABASE = Advice("--no-database", "database=False")


@dataclass(frozen=True, repr=False, kw_only=True)
class Verification:
    """It is true only if all holds."""

    findings: tuple[str, ...]
    """What was found to hold, before any fault."""
    fault: str | None = None
    """The first, with its place."""
    remedy: str | None = None

    @property
    def holds(self) -> bool:
        return self.fault is None

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        verdict = ["All holds."] if self.holds else [f"Fault: {self.fault}", f"Remedy: {self.remedy}"]
        return "\n".join([*self.findings, *verdict])


async def verify_system(
    settings: Settings, digests: Sequence[str] = (), with_database: bool = True, patience_seconds: float = 120
) -> Verification:
    digests = [as_a_digest(typed) for typed in digests]
    url = settings.database.get_secret_value() if settings.database and with_database else None
    if with_database and not url:
        raise CannotRun(f"GRIDSETTLE_DATABASE is not set: set it, or give {_WITHOUT_A_DATABASE} if there is none.")
    deployment = (await recorded_for(settings)).deployment
    async with open_reader(settings) as reader:
        checks = Checks(reader, deployment.partitions, patience_seconds)
        try:
            with kafka.kafka_faults(settings):
                await checks.check_kafka(digests)
                if url:
                    timeout = settings.database_timeout_seconds
                    database = Database(url, settings.prefix, deployment.id, only_reads=True, timeout_seconds=timeout)
                    with closing(database):
                        await checks.check_database(database)
                else:
                    checks.findings.append("No database was checked.")
        except sqlite3.Error as error:
            raise CannotRun(f"A temporary file cannot be written ({error}): name another folder in TMPDIR.") from error
        except RecordsLost as lost:
            fault = Fault(f"{lost.what}.")
        except Fault as found:
            fault = found
        else:
            return Verification(findings=tuple(checks.findings))
    return Verification(findings=tuple(checks.findings), fault=str(fault), remedy=fault.remedy)


class Checks:
    def __init__(self, reader: Reader, partitions: int, patience_seconds: float) -> None:
        self._reader, self._partitions, self._patience_seconds = reader, partitions, patience_seconds
        self._books, self._terms = Books(reader, partitions), TermsHistory(reader)
        self.findings: list[str] = []

    async def check_kafka(self, digests: Sequence[str]) -> None:
        books, reader, terms = self._books, self._reader, self._terms
        await books.read_whole_cuts()
        checked_chain(books)  # At once, since a broken chain may be why billing does not move.
        at_first = await reader.after_last_records(places_of(reader.settings, [topics.LINES], self._partitions))
        await self._read_to_a_moment_of_rest()
        runs = checked_chain(books)
        self._tell_of_the_chain(digests)

        now = {at.partition: max(end, terms.now.offsets.get(at.partition, 0)) for at, end in at_first.items()}
        with (
            progress("Adding up the ledger", sum(now.values())) as advance,
            closing(Ledger(reader, self._partitions, advance)) as ledger,
        ):
            amounts = Amounts(ledger)
            for checked in runs:
                await ledger.read_up_to(checked.run.offsets, f"The run of {checked.run.period}, at {checked.place},")
                amounts.check_run(checked, terms.at_the_cut(checked.run))
            await ledger.read_up_to(now, "What billing has added up")
        items, cents = amounts.check_what_waits(books, terms.now)
        self.findings.append(
            f"The ledger's {counted(ledger.revisions, 'revision')} have no gap, and the deltas add up."
        )
        if runs:
            waiting = f"waits for the next: {counted(items, 'item')}, of {in_dollars(cents)} in all"
            each = "Each cent of an invoiced period is on one invoice"
            self.findings.append(f"{each}, or {waiting}." if items else f"{each}, and none waits.")
        for period in sorted(books.ordered - amounts.invoiced):
            self.findings.append(f"The invoices of {period} are ordered, and not cut yet.")

    async def check_database(self, database: Database) -> None:
        rows = await check_database(database, self._reader, self._partitions, self._patience_seconds)
        self.findings.append(f"The database agrees with Kafka: {counted(rows, 'row')}, and its views.")

    async def _read_to_a_moment_of_rest(self) -> None:
        """Finds a checkpoint of the invoicing step at which it had finished with the ledger as it is now, or later.

        The books are read before and after it. So they hold what waited at that moment, and exactly the cuts before it.
        """
        lag = ConsumerLag(self._reader, self._partitions)
        stages = [stage for stage in stages_of("billing") if stage.reads in (topics.LINES, topics.TO_INVOICING)]
        with progress("Waiting for billing", len(stages)) as advance:
            await lag.catch_up(stages, self._patience_seconds, advance)
        latest, moved_at = None, time.monotonic()
        while True:
            await self._books.read_on()
            await lag.refresh()
            before, latest = latest, lag.checkpoints.get(unit_name(topics.TO_INVOICING, 0))
            was_cutting = await self._books.read_on(keeping_revisions=True)
            await self._terms.read_up_to(latest.offset if latest else 0)
            if self._terms.is_whole and not was_cutting and not (latest and latest.busy):
                return
            if latest and latest.busy and latest != before:
                moved_at = time.monotonic()
            elif time.monotonic() - moved_at > self._patience_seconds:
                raise CannotRun(
                    f"For {self._patience_seconds:g} s, the billing service has stood part of the way through a change "
                    "of its totals. If it is running, run `gridsettle rebuild billing`."
                )
            await asyncio.sleep(0.05)

    def _tell_of_the_chain(self, digests: Sequence[str]) -> None:
        invoices, runs = self._books.invoices, self._books.runs
        if invoices:
            cut = f"{counted(len(invoices), 'invoice')} of {counted(len(runs), 'period')}"
            self.findings.append(f"The chain of {cut} is whole. Its last digest is {runs[-1].message.last_digest}.")
        else:
            self.findings.append("No invoice has been cut.")
        for digest in digests:
            invoice = invoice_with(digest, self._books)
            self.findings.append(
                f"The digest {digest[:8]}... is that of invoice {invoice.invoice}, of {invoice.period}, for "
                f"{invoice.participant}, with a total of {money(invoice.total)}."
            )
