"""Sends records to the running system. Malformed ones go too, to get their dead letters, and are reported at once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from gridsettle.errors import CannotRun
from gridsettle.live.deployment import read_recorded
from gridsettle.live.provision import ensure_topics
from gridsettle.live.sending import send_records
from gridsettle.live.settings import Settings
from gridsettle.messages.facts import Fact
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.records import Record
from gridsettle_client.two_people import why_it_waits
from gridsettle_intake.checks import FactChecker

_MOST_FAULTS_TOLD = 20


@dataclass
class Sent:
    held_back: bool
    count: int = 0
    malformed: int = 0
    faults: list[str] = field(default_factory=list)


async def send_checked(settings: Settings, records: Iterable[Record], hold_back_malformed: bool = False) -> Sent:
    partitions = await ensure_topics(settings)
    recorded = await read_recorded(settings)
    checker = FactChecker(recorded.rulebook if recorded else load_rulebook(settings.rulebook, settings.rules_as_of))
    sent = Sent(held_back=hold_back_malformed)

    def checked() -> Iterator[Record]:
        for record in records:
            if fault := record.fault or _fault_in(record, checker, settings):
                sent.malformed += 1
                if len(sent.faults) < _MOST_FAULTS_TOLD:
                    sent.faults.append(f"{record.origin}: {fault}")
                if hold_back_malformed:
                    continue
            yield record

    sent.count = await send_records(settings, partitions, checked())
    return sent


def _fault_in(record: Record, checker: FactChecker, settings: Settings) -> str | None:
    try:
        if isinstance(message := parse_message(record.value), Fact):
            checker.check(message, record.origin)
        elif why := why_it_waits(settings, message):
            raise CannotRun(f"{record.origin}: {why} Send the files again without it: nothing counts twice.")
    except Malformed as malformed:
        return malformed.reason
    return None
