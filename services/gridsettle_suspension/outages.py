"""Notice of a planned outage (Ch. 7, 1.6.3)."""

import datetime as dt
from dataclasses import replace

from gridsettle.errors import Refused
from gridsettle.market.market_time import describe_instant
from gridsettle.market.vocabulary import describe_markets
from gridsettle.messages.outages import AnnounceOutage, CancelOutage
from gridsettle.rulebook import Rulebook
from gridsettle_suspension.state import Act, Outage, State, require_new_name
from gridsettle_suspension.wording import PARTICIPANTS, labelled


def announced(state: State, command: AnnounceOutage, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """1.6.3: ahead, and with the alternative procedures."""
    require_new_name(state.outages.get(command.outage), "outage", command.outage)
    if command.starts_at <= dated:
        why = (
            f"A planned outage is announced ahead (Ch. 7, 1.6.3), and the market clock is {describe_instant(dated)}: "
            "for one that has begun, open an event."
        )
        raise Refused("too_late", why, "starts_at")
    outage = Outage(
        name=command.outage,
        starts_at=command.starts_at,
        ends_at=command.ends_at,
        markets=command.markets,
        disruption=command.disruption,
        procedures=command.procedures,
        administered_prices=command.administered_prices,
    )
    sentence = (
        f"Planned outage {outage.name} will disrupt {describe_markets(outage.markets)} "
        f"from {describe_instant(outage.starts_at)} to {describe_instant(outage.ends_at)}."
        + labelled("Disruption", outage.disruption)
        + labelled("Alternative procedures", outage.procedures)
        + (" Prices will be administered, by an event opened for it (8.4A.2.2)." if outage.administered_prices else "")
    )
    return Act(outage, "outage_announced", "1.6.3", sentence, PARTICIPANTS)


def cancelled(state: State, command: CancelOutage, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    outage = state.outage(command.outage)
    if outage.cancelled:
        raise Refused("already_cancelled", f"Outage {outage.name} is already cancelled (Ch. 7, 1.6.3).", "outage")
    if outage.ends_at <= dated:
        why = f"The outage was over at {describe_instant(outage.ends_at)}, so its notice stands (Ch. 7, 1.6.3)."
        raise Refused("too_late", why, "outage")
    sentence = f"Planned outage {outage.name} is cancelled.{labelled('Reason', command.reason)}"
    return Act(replace(outage, cancelled=True), "outage_cancelled", "1.6.3", sentence, PARTICIPANTS)
