"""What an approval would award, which the two-person rule turns on."""

from decimal import Decimal

from gridsettle.catalog.two_people import award_for
from gridsettle.errors import CannotRun, Refused
from gridsettle.messages.commands import Command
from gridsettle.messages.suspension_review import DecideCompensation, MeasureRecord
from gridsettle_console.console import Console

_STALE_AFTER_SECONDS = 10


async def award_of(console: Console, approval: Command) -> Decimal | None:
    """The whole sum, worked out afresh, or None where it is not known. It raises what the rules would refuse."""
    if isinstance(approval, DecideCompensation) and approval.amount is not None:
        return approval.amount
    # A service that is behind may have yet to see an amendment, which it will take before this approval.
    on_its_way = ("intake", approval.SPEC.owner)
    is_stale = any(console.monitor.seconds_behind(service) > _STALE_AFTER_SECONDS for service in on_its_way)
    if is_stale or console.model.recorded is None:
        return None
    try:
        if isinstance(approval, DecideCompensation):
            await console.connection.refresh(console.connection.urgent)
            measure = console.model.results.named(MeasureRecord, approval.measure)
            return measure.applied_for if measure else None
        tried = await console.ask_the_services(
            console.services.try_command, console.model.recorded, approval, approval.at
        )
    except CannotRun:
        return None
    except Refused as refused:
        if refused.code == "not_ready":
            return None
        raise
    return award_for(tried.claim)
