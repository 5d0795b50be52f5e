"""Sends records to the running system, and finds which of them it refused.

Malformed records go too, to get their dead letters, and are reported at once.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple, Self

from msgspec.structs import replace

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.connecting import recorded_for
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.deployment import Recorded, read_recorded
from gridsettle.live.provision import ensure_topics, topics_exist
from gridsettle.live.reading import Offsets, open_reader, places_of
from gridsettle.live.sending import send_records
from gridsettle.live.settings import Settings
from gridsettle.messages.commands import Command
from gridsettle.messages.facts import Fact
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.messages.published import FactRefused, Reply
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.engine import stages_behind
from gridsettle.runtime.records import Record, looks_at_the_ledger, orders_invoices
from gridsettle.wording import counted
from gridsettle_analysis.services import all_stages
from gridsettle_client.two_people import why_it_waits
from gridsettle_client.waiting import PATIENCE_SECONDS, wait_for
from gridsettle_files.drafted_maps import for_the_record
from gridsettle_intake.checks import FactChecker

_MOST_FAULTS_TOLD = 20

_VERDICTS = (topics.REPLIES, topics.REFUSED_FACTS)


@dataclass
class Sent:
    held_back: bool
    count: int = 0
    malformed: int = 0
    faults: list[str] = field(default_factory=list)


async def send_checked(
    settings: Settings, records: Iterable[Record], tell: Callable[[str], None], hold_back_malformed: bool = False
) -> Sent:
    partitions = await ensure_topics(settings)
    sent = Sent(held_back=hold_back_malformed)
    checked = _checked(settings, await read_recorded(settings), records, sent)
    sent.count = await send_as_replayed(settings, partitions, checked, tell)
    return sent


async def send_as_replayed(
    settings: Settings, partitions: int, records: Iterable[Record], tell: Callable[[str], None]
) -> int:
    """As in a replay, invoices cover just what comes before their order: that is stored first, and the rest waits."""
    count, unfinished = 0, None
    records = (replace(each, fault=for_the_record(each.fault)) if each.fault else each for each in records)
    for is_an_order, together in groupby(records, orders_invoices):
        for piece in ([order] for order in together) if is_an_order else [together]:
            if unfinished:
                raise CannotRun(
                    f"{unfinished}\nOnly the first {counted(count, 'message')} went, since what follows must not get "
                    "on those invoices. Once they are cut, send the files again: nothing counts twice."
                )
            count += await _send_in_turns(settings, partitions, piece, tell)
            if is_an_order:
                unfinished = await _wait_for_the_cut(settings, partitions, next(iter(piece)), tell)
    if unfinished:
        tell(f"{unfinished}\nThe order stands. What is sent before its invoices are cut may get on them.")
    return count


async def _send_in_turns(
    settings: Settings, partitions: int, records: Iterable[Record], tell: Callable[[str], None]
) -> int:
    """Commands that note a disagreement's lines neither overtake the input before them, nor are overtaken by it.

    No money rests on that, so where the services do not answer, the rest goes without waiting.
    """
    count, is_worth_waiting = 0, True
    stages = stages_behind(all_stages(), [topics.DISAGREEMENTS])
    for _, together in groupby(records, looks_at_the_ledger):
        if count and is_worth_waiting:
            try:
                async with open_reader(settings) as reader:
                    await ConsumerLag(reader, partitions).catch_up(stages, PATIENCE_SECONDS)
            except CannotRun as error:
                is_worth_waiting = False
                tell(f"{error}\nThe rest is sent without waiting, so a disagreement may note its lines too early.")
        count += await send_records(settings, partitions, together)
    return count


async def _wait_for_the_cut(
    settings: Settings, partitions: int, order: Record, tell: Callable[[str], None]
) -> str | None:
    """Gives the reason if it has waited in vain."""
    tell(f"{order.origin}: waiting until these invoices are cut, or refused.")
    try:
        async with open_reader(settings) as reader:
            stages = stages_behind(all_stages(), [topics.INVOICES])
            await ConsumerLag(reader, partitions).catch_up_and_cut(stages, PATIENCE_SECONDS)
    except CannotRun as error:
        return f"{order.origin}: {error}"
    return None


async def check_unsent(settings: Settings, records: Iterable[Record]) -> Sent:
    """What `send_checked` would find. It sends nothing, and creates no topic."""
    found, recorded = Sent(held_back=False), await read_recorded(settings) if await topics_exist(settings) else None
    found.count = sum(1 for _ in _checked(settings, recorded, records, found))
    return found


def _checked(settings: Settings, recorded: Recorded | None, records: Iterable[Record], sent: Sent) -> Iterator[Record]:
    checker = FactChecker(recorded.rulebook if recorded else load_rulebook(settings.rulebook, settings.rules_as_of))
    for record in records:
        if fault := record.fault or _fault_in(record, checker, settings):
            sent.malformed += 1
            if len(sent.faults) < _MOST_FAULTS_TOLD:
                sent.faults.append(f"{record.origin}: {fault}")
            if sent.held_back:
                continue
        yield record


def _fault_in(record: Record, checker: FactChecker, settings: Settings) -> str | None:
    if checker.check_if_plain(record.value, record.origin):
        return None
    try:
        if isinstance(message := parse_message(record.value), Fact):
            checker.check(message, record.origin)
        elif why := why_it_waits(settings, message):
            raise CannotRun(f"{record.origin}: {why} Send the files again without it: nothing counts twice.")
    except Malformed as malformed:
        return malformed.reason
    return None


class Refusal(NamedTuple):
    origin: str
    code: str
    message: str


class RefusalWatch:
    """Begin it before sending, and pass the records through `noting`."""

    def __init__(self, settings: Settings, starts: Offsets) -> None:
        self._settings = settings
        self._starts = starts
        self._origin_of_command: dict[str, str] = {}
        self._origins_of_facts: set[str] = set()

    @classmethod
    async def begin(cls, settings: Settings) -> Self:
        partitions = (await recorded_for(settings, PATIENCE_SECONDS)).deployment.partitions
        async with open_reader(settings) as reader:
            return cls(settings, await reader.ends(places_of(settings, _VERDICTS, partitions)))

    def noting(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            with suppress(Malformed):
                if isinstance(message := parse_message(record.value), Command):
                    self._origin_of_command[message.id] = record.origin
                else:
                    self._origins_of_facts.add(record.origin)
            yield record

    async def refusals(self) -> list[Refusal]:
        """Waits until all that was sent is judged."""
        await wait_for(self._settings, stages_behind(all_stages(), _VERDICTS))
        async with open_reader(self._settings) as reader:
            verdicts = [
                delivered.message
                async for records in reader.read(self._starts, await reader.ends(self._starts))
                for delivered in reader.delivered(records)
            ]
        return [refusal for verdict in verdicts if (refusal := self._refusal_in(verdict))]

    def _refusal_in(self, verdict: Reply | FactRefused) -> Refusal | None:
        if isinstance(verdict, FactRefused):
            is_ours = verdict.is_a_fault and verdict.origin in self._origins_of_facts
            return Refusal(verdict.origin, verdict.code, verdict.message) if is_ours else None
        if verdict.code and (origin := self._origin_of_command.get(verdict.id)):
            return Refusal(origin, verdict.code, verdict.message)
        return None
