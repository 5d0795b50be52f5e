"""Trials of records just as they would be sent: with their own ids, and whether or not the rules would accept them."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from gridsettle import topics
from gridsettle.documents.consequences import Consequences
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.market.market_time import EST
from gridsettle.messages.commands import ClockTick, Command
from gridsettle.messages.deployment import Deployment
from gridsettle.messages.published import FactRefused, Reply
from gridsettle.rulebook import restore_rulebook
from gridsettle.runtime import views
from gridsettle.runtime.records import Record, in_batches
from gridsettle_analysis.replay import Driver, Sink, StartingState
from gridsettle_analysis.services import COMMAND_INTAKE
from gridsettle_analysis.trial.commands import consequences_after
from gridsettle_analysis.trial.effects import Effects
from gridsettle_analysis.trial.market_copy import MarketCopy, stages_to_try
from gridsettle_analysis.trial.private_state import PrivateCopy, live_state

_RECORDS_AT_ONCE = 5000
_MOST_SECONDS_AT_INTAKE = 10


class AtIntake(NamedTuple):
    refusals: list[Reply]
    """Of those that would reach no service."""
    clock: dt.datetime | None
    """Where they would leave the market clock. None if none of them would reach it."""


class Rehearsal(NamedTuple):
    replies: list[Reply]
    consequences: Consequences
    conflicts: Sequence[FactRefused] = ()


def rehearse_intake(settings: Settings, recorded: Recorded, commands: Sequence[Record]) -> AtIntake:
    """This much is quick, however much the commands touch."""
    deployment, effects = recorded.deployment, Effects()
    with live_state(settings, recorded, _MOST_SECONDS_AT_INTAKE) as state:
        start = StartingState([COMMAND_INTAKE], deployment.partitions, lambda *unit: PrivateCopy(state.of(*unit)))
        sink = Sink([topics.REPLIES], effects.receive)
        driver = Driver(restore_rulebook(deployment.rulebook_json), sink, start=start)
        _receive(driver, deployment, commands)
    view = driver.step(topics.COMMANDS).out.views.get(views.CLOCK)
    refusals = [reply for reply in effects.replies if not reply.accepted]
    return AtIntake(refusals, views.ClockView.model_validate_json(view).at if view else None)


def rehearse_command(
    settings: Settings, recorded: Recorded, record: Record, command: Command, dated: dt.datetime | None, seconds: int
) -> Rehearsal:
    """What the passing of time until `dated` would bring is left out, unless the command is only there to bring it."""
    deployment, now = recorded.deployment, None if isinstance(command, ClockTick) else dated
    with live_state(settings, recorded, seconds) as state:
        rulebook = restore_rulebook(deployment.rulebook_json)
        market = MarketCopy(state.of, rulebook, deployment.partitions, now, stages_to_try([command]))
        rulebook_before = market.driver.rulebook
        _receive(market.driver, deployment, [record])
        found = consequences_after(market, command, rulebook_before)
        return Rehearsal(market.effects.replies, found.model_copy(update={"data_was_arriving": state.has_moved}))


def rehearse_records(
    settings: Settings, recorded: Recorded, records: Iterable[Record], commands: Sequence[Command], seconds: int
) -> Rehearsal:
    """Facts and commands together. `commands` are those among the records."""
    deployment = recorded.deployment
    with live_state(settings, recorded, seconds) as state:
        rulebook = restore_rulebook(deployment.rulebook_json)
        market = MarketCopy(state.of, rulebook, deployment.partitions, None, stages_to_try(commands))
        _receive(market.driver, deployment, records)
        found = market.consequences().model_copy(update={"reply": "", "data_was_arriving": state.has_moved})
        return Rehearsal(market.effects.replies, found, market.effects.conflicts)


def _receive(driver: Driver, deployment: Deployment, records: Iterable[Record]) -> None:
    """As if the broker got them now, since on the wall clock intake refuses a command that is dated later."""
    driver.step(topics.COMMANDS).context.clock_mode = deployment.clock
    now = dt.datetime.now(EST)
    driver.settle(in_batches((replace(record, received_at=now) for record in records), _RECORDS_AT_ONCE))
