"""Everything that a running console holds."""

import asyncio
import datetime as dt
import time
from collections.abc import Awaitable, Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, Protocol, TypeVar, TypeVarTuple

from pydantic import BaseModel

from gridsettle.database.suspending import suspendable
from gridsettle.documents.consequences import Consequences
from gridsettle.documents.explanation import Explanation
from gridsettle.documents.price_report import Conventions, ReadReport
from gridsettle.documents.slips import Known
from gridsettle.documents.split_preview import SplitPreview
from gridsettle.documents.suspension_evidence import Evidence
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.market.market_time import EST
from gridsettle.market.numbering import HourNumber
from gridsettle.market.vocabulary import ClockMode, FacilityKind
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.commands import Command
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.rulebook import Rulebook, load_rulebook, restore_rulebook
from gridsettle.runtime.step import Stage
from gridsettle_console.alarms import Alarm, standing_alarms
from gridsettle_console.command_sender import CommandSender
from gridsettle_console.read_model.connection import KafkaConnection
from gridsettle_console.read_model.fetching import Fetcher
from gridsettle_console.read_model.model import ReadModel
from gridsettle_console.read_model.monitor import Monitor

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")
_REMEMBERED_SECONDS = 60
_TRIALS_AT_ONCE = 8
_restored = lru_cache(maxsize=2)(restore_rulebook)


class LineExplainer(Protocol):
    def __call__(
        self, revisions: Sequence[LedgerLine], support: Iterable[Published], *, revision: int | None = None
    ) -> Explanation: ...


@dataclass(frozen=True)
class ServiceCode:
    """The console holds no rule, so whoever starts it hands in what needs the services' own code."""

    stages: Sequence[Stage]
    earliest_resumption: Callable[[dt.datetime, Rulebook], HourNumber]
    preview_splits: Callable[[Recorded, EventRecord], SplitPreview]
    explain_line: LineExplainer
    write_suspension_report: Callable[[Evidence, Rulebook], str]
    try_command: Callable[[Recorded, Command, dt.datetime], Consequences]
    facilities_of: Callable[[Recorded, str], Mapping[str, FacilityKind | None]]
    read_price_report: Callable[[bytes, Conventions, Rulebook, str], ReadReport]
    known_for: Callable[[Recorded, Sequence[Command]], Known]
    latest_before: Callable[[Recorded, Command], str]


TroubleCode = Literal["kafka_down", "catching_up", "redis_down", "database_down"]


class Trouble(BaseModel):
    code: TroubleCode
    message: str


class Console:
    def __init__(self, settings: Settings, services: ServiceCode, hold_clock: bool = False) -> None:
        self._hold_clock = hold_clock
        self.settings = settings
        self.services = services
        self.model = ReadModel(settings)
        self.connection = KafkaConnection(settings, self.model)
        self.monitor = Monitor(self.connection, services.stages)
        self.fetcher = Fetcher(self.connection, self.model)
        self.command_sender = CommandSender(self.connection)
        self.model.on_reply = self.command_sender.receive
        self.reading_a_report = asyncio.Lock()
        """One at a time, since each takes seconds and memory."""
        self._trials = ThreadPoolExecutor(_TRIALS_AT_ONCE)
        self._own_rulebook = load_rulebook(settings.rulebook, settings.rules_as_of)
        self._remembered: dict[Hashable, tuple[float, asyncio.Future[Any]]] = {}

    def start_reading(self) -> list[asyncio.Task[None]]:
        """The tasks that keep it up to date. None of them ends, except on a fault that waiting would not mend."""
        jobs = (self.connection.keep_up(), self.monitor.watch_redis(), self.monitor.watch_lags())
        return [asyncio.create_task(job) for job in (*jobs, self.model.watch_the_database())]

    @property
    def clock_mode(self) -> ClockMode:
        """While the clock is held, one command stamped with the real time would misdate all that are sent again."""
        if self._hold_clock:
            return "messages"
        return self.model.recorded.deployment.clock if self.model.recorded else self.settings.clock

    @property
    def rulebook(self) -> Rulebook:
        return _restored(self.model.recorded.rulebook_json) if self.model.recorded else self._own_rulebook

    def rulebook_for(self, summary: PeriodSummary | None) -> Rulebook:
        """The one to give `Account` with this summary, or with None for a draft."""
        return _restored(self.model.recorded.json_at_the_upgrade) if summary and self.model.recorded else self.rulebook

    def now(self) -> dt.datetime | None:
        """The time that a command would be stamped with. None until a first command sets the messages clock."""
        return dt.datetime.now(EST) if self.clock_mode == "wall" else self.monitor.clock

    def alarms(self) -> list[Alarm]:
        return list(standing_alarms(self.monitor))

    def troubles(self) -> list[Trouble]:
        """Why the console may be out of date. The messages name no address, since anyone can read its health."""
        found = []
        if self.connection.outage:
            message = "Kafka does not answer. What is shown may be out of date, and no command can be sent."
            found.append(Trouble(code="kafka_down", message=message))
        if fault := self.connection.indexer.trouble:
            shown = "Little can be shown" if self.model.database.outage else "What is shown may be out of date"
            goes_on = "" if self.connection.outage else ", but commands can still be sent"
            found.append(Trouble(code="database_down", message=f"The database {fault.state}. {shown}{goes_on}."))
        if not found and self.connection.is_catching_up:
            left = f", with {self.connection.unread:,} records to read" if self.connection.unread else ""
            message = f"The console is catching up{left}. Lists and totals are not complete."
            found.append(Trouble(code="catching_up", message=message))
        if self.monitor.redis_outage:
            message = "Redis does not answer. The services wait for it, and the alarms may be out of date."
            found.append(Trouble(code="redis_down", message=message))
        return found

    def why_not_ready(self) -> list[str]:
        """Redis and the database have no part in it: without them the console still sends commands."""
        return [each.message for each in self.troubles() if each.code not in ("redis_down", "database_down")]

    async def ask_the_services(self, code: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
        """Their code may wait for Redis or the database, so it has threads of its own."""
        return await asyncio.get_running_loop().run_in_executor(self._trials, code, *arguments)

    async def remembered(self, key: Hashable, work: Callable[[], Awaitable[_Result]]) -> _Result:
        """Slow work is shared by all who ask for it within a minute. A failure is not kept."""
        now = time.monotonic()
        self._remembered = {
            each: (since, result)
            for each, (since, result) in self._remembered.items()
            if not result.done() or (now - since < _REMEMBERED_SECONDS and not result.exception())
        }
        if key not in self._remembered:
            self._remembered[key] = now, asyncio.ensure_future(suspendable(work()))
        outcome: _Result = await asyncio.shield(self._remembered[key][1])
        return outcome
