"""A private copy of the market, on which the services' own steps carry out commands."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import cast
from uuid import uuid4

from gridsettle import topics
from gridsettle.documents.consequences import AmountChange, Consequences
from gridsettle.market.billing_periods import period_name
from gridsettle.market.market_time import hour_of, slot_at
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber
from gridsettle.messages.commands import ClockTick, Command, Undo
from gridsettle.messages.internal.settled import SettledHour
from gridsettle.messages.invoices import InvoicePeriod
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import BackingOf
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.runtime.step import Context, Stage, Work
from gridsettle.runtime.store import Store
from gridsettle_analysis.replay import Driver, Sink, StartingState
from gridsettle_analysis.services import all_stages
from gridsettle_analysis.trial.effects import LISTENED_TO, Account, Effects, ParticipantHour
from gridsettle_analysis.trial.invoicing import InvoicingThatNeverWaits, invoices_to_cut
from gridsettle_analysis.trial.private_state import PrivateCopy, StateOf, Unpublished
from gridsettle_billing.state import Books
from gridsettle_claims.handlers import ClaimsStep
from gridsettle_claims.state import Span
from gridsettle_cmsc.handlers import CmscStep
from gridsettle_market_power.handlers import ScreenStep

_MOVING_MONEY = (
    *(topics.COMMANDS, topics.TO_SUSPENSION, topics.TO_ADMIN_PRICING, topics.TO_PUBLICATION),
    *(topics.TO_CMSC, topics.TO_CLAIMS, topics.TO_ENERGY, topics.TO_BILLING),
)
_MOST_LACKS_TOLD = 10


class _ScreenThatOnlyJudges(ScreenStep):
    """The screen moves no money, so a trial needs only its replies."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.on(SettledHour, lambda _hour: None)

    def everything(self) -> Iterable[Work]:
        return ()

    def recompute(self, work: Work) -> None:
        pass


class _FiledClaimsOnly(ClaimsStep):
    """A claim that nobody has filed moves no money, and looking for such claims is most of this step's work."""

    def publish_unfiled(self, hour: HourNumber, participant: str, filed: Collection[Span]) -> None:
        pass


_STAND_INS = {
    topics.TO_CLAIMS: _FiledClaimsOnly,
    topics.TO_MARKET_POWER: _ScreenThatOnlyJudges,
    topics.TO_INVOICING: InvoicingThatNeverWaits,
}


def stages_to_try(commands: Iterable[Command] = ()) -> list[Stage]:
    """Those that move money, and any other that may have to judge or carry out one of these commands."""
    read = set(_MOVING_MONEY)
    for command in commands:
        if command.SPEC.owner == "market-power" or isinstance(command, Undo):
            read.add(topics.TO_MARKET_POWER)
        elif isinstance(command, InvoicePeriod):
            read |= {topics.LINES, topics.TO_INVOICING}
    return [replace(each, step=_STAND_INS.get(each.reads, each.step)) for each in all_stages() if each.reads in read]


class MarketCopy:
    """`first_rulebook` is the deployment's, since each step has stored any later one. `now` moves the clock first."""

    def __init__(
        self,
        state_of: StateOf,
        first_rulebook: Rulebook,
        partitions: int,
        now: dt.datetime | None,
        stages: Sequence[Stage] = tuple(stages_to_try()),
    ) -> None:
        self._stages = stages
        self._now = now
        self._first_rulebook = first_rulebook
        self._partitions = partitions
        self._baseline = cache(lambda topic, partition: PrivateCopy(state_of(topic, partition)))
        self._unbooked_before: dict[ParticipantHour, Counter[str]] = {}
        # First finish the services' own work, and move the clock, so that neither counts as a command's effect.
        self.effects = Effects()
        self.driver = self._driver(stages, self.effects.receive, self._baseline)
        if now:
            self.send(ClockTick(id="tick", at=now))
        self.driver.settle_past_intake({})
        self.driver.save()
        self.books_before = Books(Store(self._baseline(topics.TO_BILLING, 0)))
        self.start_again()

    def start_again(self) -> None:
        """Forgets all that was sent."""
        self.effects = Effects()
        self.driver = self._driver(self._stages, self.effects.receive, lambda *unit: PrivateCopy(self._baseline(*unit)))

    def send(self, command: Command) -> None:
        """Raises `Refused` as the system would refuse it."""
        fresh = command.model_copy(update={"id": uuid4().hex})
        self.driver.settle([[Record(fresh.model_dump_json(exclude_none=True).encode(), "the command")]])
        self.effects.require_last_accepted()

    def consequences(self) -> Consequences:
        """What all the commands sent so far have changed."""
        effects = self.effects
        lacking = [item for item in effects.pending.values() if item]
        closed = [number for number in sorted(effects.periods_touched) if self.books_before.is_closed(number)]
        return Consequences(
            reply=effects.replies[-1].message if effects.replies else "",
            changes=[*_listed(effects.ledger_cents, in_ledger=True), *_listed(self._unbooked_changes())],
            in_progress=_listed(self._unbooked_changes(hour_of(slot_at(self._now)))) if self._now else [],
            closed_periods=[period_name(number) for number in closed],
            invoiced_periods=[period_name(number) for number in closed if self.books_before.period(number).invoiced_by],
            invoicing=list(invoices_to_cut(effects, self.books_before)),
            prices_revised=len(effects.repriced),
            pending=len(lacking),
            lacks=lacking[:_MOST_LACKS_TOLD],
            left_out=self.driver.rulebook.charges_left_out,
        )

    def cmsc_before(self, hours: Iterable[tuple[HourNumber, str | None]]) -> list[Outgoing]:
        """CMSC's results for these hours before any command. A participant of None means all."""
        results: list[Outgoing] = []
        cmsc = [stage for stage in self._stages if stage.reads is topics.TO_CMSC]
        driver = self._driver(cmsc, results.append, lambda *unit: Unpublished(self._baseline(*unit)))
        steps = [cast(CmscStep, driver.step(topics.TO_CMSC, partition)) for partition in range(self._partitions)]
        for hour, participant in hours:
            for step in steps:
                if participant is None:
                    step.mark_hour(hour)
                elif step.context.owns(participant):
                    step.mark_participant(hour, participant)
        driver.settle_past_intake({})
        before = Effects()
        for sent in results:
            before.receive(sent)
        self._unbooked_before |= before.unbooked_cents
        return results

    def _unbooked_changes(self, from_hour: int = 0) -> Counter[Account]:
        if unknown := self.effects.unbooked_cents.keys() - self._unbooked_before.keys():
            self._unbooked_before |= {each: Counter() for each in unknown}
            self.cmsc_before([(each.hour, each.participant) for each in unknown])
        moved: Counter[Account] = Counter()
        for about, after in self.effects.unbooked_cents.items():
            if about.hour < from_hour:
                continue
            for charge in after.keys() | self._unbooked_before[about].keys():
                moved[Account(about.participant, charge)] += after[charge] - self._unbooked_before[about][charge]
        return moved

    def _driver(self, stages: Sequence[Stage], listener: Callable[[Outgoing], None], backing_of: BackingOf) -> Driver:
        start = StartingState(stages, self._partitions, backing_of)
        return Driver(self._first_rulebook, Sink(LISTENED_TO, listener), start=start)


def _listed(moved: Counter[Account], in_ledger: bool = False) -> list[AmountChange]:
    return [
        AmountChange(**account._asdict(), in_ledger=in_ledger, change=dollars(cents))
        for account, cents in sorted(moved.items())
        if cents
    ]
