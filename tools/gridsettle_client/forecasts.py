"""What the running system would do with records, worked out before they are sent. Nothing here sends anything."""

import asyncio
import datetime as dt
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from gridsettle import topics
from gridsettle.documents.consequences import Consequences
from gridsettle.documents.slips import Known, Slip, slips_in
from gridsettle.errors import CannotRun, Refused
from gridsettle.live.connecting import recorded_for, run_quietly
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.deployment import Recorded
from gridsettle.live.reading import open_reader
from gridsettle.live.settings import Settings
from gridsettle.market.market_time import EST
from gridsettle.messages.catalog import COMMAND_TYPES, type_of
from gridsettle.messages.commands import AdoptRulebook, Command
from gridsettle.messages.disagreements import FileDisagreement, PostAdjustment
from gridsettle.messages.facts import FacilityRegistered
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.messages.published import FactRefused, Reply, Revisable
from gridsettle.queries.memory import MemoryResults
from gridsettle.queries.subjects import need_for, record_in
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import stages_behind
from gridsettle.runtime.records import Record, address_of
from gridsettle_analysis.running_system import market_clock, read_output
from gridsettle_analysis.services import COMMAND_INTAKE, all_stages
from gridsettle_analysis.trial import known_for, latest_before
from gridsettle_analysis.trial.commands import MOST_SECONDS, MOST_SECONDS_WHEN_URGENT
from gridsettle_analysis.trial.market_copy import stages_to_try
from gridsettle_analysis.trial.rehearsals import Rehearsal, rehearse_command, rehearse_intake, rehearse_records

_SECONDS_TO_CATCH_UP, _SECONDS_TO_CATCH_UP_IN_HASTE = 15, 3
_SECONDS_FOR_WARNINGS = 5
_TYPES_LOOKED_INTO = {*COMMAND_TYPES, type_of(FacilityRegistered)}


@dataclass
class Draft:
    """Records that have not been sent, and the messages among them that the warnings need."""

    records: Iterable[Record]
    """They may be gone through more than once."""
    count: int = 0
    commands: list[tuple[Record, Command]] = field(default_factory=list)
    registrations: list[FacilityRegistered] = field(default_factory=list)

    def __post_init__(self) -> None:
        for record in self.records:
            self.count += 1
            if address_of(record).type not in _TYPES_LOOKED_INTO:  # Parsing all of a large file would be slow.
                continue
            with suppress(Malformed):
                if isinstance(message := parse_message(record.value), Command):
                    self.commands.append((record, message))
                elif isinstance(message, FacilityRegistered) and not message.retracted:
                    self.registrations.append(message)

    @property
    def first_record(self) -> Record:
        return next(iter(self.records))

    @property
    def only_command(self) -> Command | None:
        return self.commands[0][1] if self.commands and self.count == 1 else None

    @property
    def is_urgent(self) -> bool:
        return bool(self.only_command and self.only_command.SPEC.urgent)

    @property
    def bound(self) -> Command | None:
        """The command that is to be carried out only on its subject as that was seen."""
        return None if self.is_urgent else self.only_command


@dataclass
class Forecast:
    warnings: list[tuple[Record, Slip]] = field(default_factory=list)
    clock: dt.datetime | None = None
    clock_after: dt.datetime | None = None
    """None where the clock would stay, or where that is not known."""
    latest: str | None = None
    """The id of the latest command about its subject. None for a draft that is not `bound`, or if it is not known."""
    subject: Revisable | Rulebook | None = None
    replies: list[Reply] = field(default_factory=list)
    conflicts: Sequence[FactRefused] = ()
    consequences: Consequences | None = None
    """None where it could not be worked out, and `unknown_because` then says why."""
    unknown_because: str = ""


def foresee(settings: Settings, draft: Draft) -> Forecast:
    """It always answers in time, with as much as it has found by then."""
    forecast, seconds = Forecast(), MOST_SECONDS_WHEN_URGENT if draft.is_urgent else MOST_SECONDS

    def work() -> None:
        recorded = run_quietly(recorded_for(settings))
        lag = _look(settings, recorded, draft, forecast, draft.is_urgent)
        if draft.bound and not lag:
            forecast.subject = run_quietly(_subject_of(settings, recorded, draft.bound))
        _rehearse(settings, recorded, draft, forecast, lag, seconds)

    failure = _failure_of(work, seconds)
    return replace(forecast, unknown_because=failure)


def warnings_about(settings: Settings, draft: Draft) -> list[tuple[Record, Slip]]:
    """As many as can be found at once."""
    forecast = Forecast()

    def work() -> None:
        _look(settings, run_quietly(recorded_for(settings)), draft, forecast, in_haste=True)

    _failure_of(work, _SECONDS_FOR_WARNINGS)
    return forecast.warnings


def _failure_of(work: Callable[[], None], most_seconds: float) -> str:
    """Empty if it succeeds. Its thread is left behind if it is late, since a server that hangs would hold it long."""
    failure = f"That would take more than {most_seconds} seconds."

    def attempt() -> None:
        nonlocal failure
        try:
            work()
            failure = ""
        except (CannotRun, Refused) as error:  # A trial's only refusal is that the services are not ready.
            failure = str(error)
        except Exception as fault:  # Not even a fault in a trial may stop a command from being sent.
            failure = f"{type(fault).__name__}: {fault}"

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(most_seconds)
    return failure


def _look(settings: Settings, recorded: Recorded, draft: Draft, forecast: Forecast, in_haste: bool) -> str | None:
    """Finds the clock and the warnings. If the services' state is out of date, it says why."""
    commands, now = [command for _, command in draft.commands], None
    if recorded.deployment.clock == "wall":
        now = dt.datetime.now(EST)
    forecast.warnings = _warnings(draft, now, Known())  # These stand if no server answers.
    seconds = _SECONDS_TO_CATCH_UP_IN_HASTE if in_haste else _SECONDS_TO_CATCH_UP
    lag = run_quietly(_catch_up(settings, recorded, draft, forecast, seconds))
    forecast.clock = run_quietly(market_clock(settings))
    forecast.warnings = _warnings(draft, now or forecast.clock, known_for(settings, recorded, commands))
    return lag


async def _catch_up(
    settings: Settings, recorded: Recorded, draft: Draft, forecast: Forecast, seconds: int
) -> str | None:
    """The latest command is noted on the way, so that all that is read afterwards includes it."""
    try:
        async with asyncio.timeout(seconds), open_reader(settings) as reader:
            lag, patience = ConsumerLag(reader, recorded.deployment.partitions), seconds / 2
            if draft.bound:
                await lag.catch_up([COMMAND_INTAKE], patience)
                forecast.latest = latest_before(settings, recorded, draft.bound)
            await lag.catch_up(stages_to_try(command for _, command in draft.commands), patience)
            if any(isinstance(command, FileDisagreement | PostAdjustment) for _, command in draft.commands):
                await lag.catch_up(stages_behind(all_stages(), [topics.DISAGREEMENTS]), patience)
    except TimeoutError:
        return "The services are still working through earlier input."
    except (CannotRun, Refused) as error:
        return str(error)
    return None


async def _subject_of(settings: Settings, recorded: Recorded, command: Command) -> Revisable | Rulebook | None:
    if not (about := command.SPEC.about):
        return recorded.rulebook if isinstance(command, AdoptRulebook) else None
    name = getattr(command, about.field)
    results = MemoryResults([need_for(about, name)])
    await read_output(settings, results.topics, results.receive, _SECONDS_TO_CATCH_UP, results.needs)
    return record_in(results, about, name)


def _warnings(draft: Draft, now: dt.datetime | None, known: Known) -> list[tuple[Record, Slip]]:
    for registration in draft.registrations:  # Facts count in any order.
        known.learn(registration)
    if draft.count > len(draft.commands):  # Its own facts may make or correct the lines that a notice names.
        known.filings.clear()
    warnings = []
    for record, command in draft.commands:
        warnings += [(record, slip) for slip in slips_in(command, now, known)]
        known.learn(command)
    return warnings


def _rehearse(
    settings: Settings, recorded: Recorded, draft: Draft, forecast: Forecast, lag: str | None, seconds: int
) -> None:
    is_alone = draft.count == 1
    records = [draft.first_record] if is_alone else [record for record, _ in draft.commands]
    refusals, clock = rehearse_intake(settings, recorded, records)
    forecast.clock_after = None if clock == forecast.clock else clock
    if is_alone and refusals:
        rehearsal = Rehearsal(refusals, Consequences())
    elif lag:
        raise CannotRun(lag)
    elif command := draft.only_command:
        rehearsal = rehearse_command(settings, recorded, records[0], command, clock, seconds)
    else:
        rehearsal = rehearse_records(settings, recorded, draft.records, [each for _, each in draft.commands], seconds)
    forecast.replies, forecast.consequences, forecast.conflicts = rehearsal
