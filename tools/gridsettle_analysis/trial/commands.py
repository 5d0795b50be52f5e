"""What one command would do, and which facilities a claim's form can offer, by the running system's state."""

import datetime as dt

from gridsettle import topics
from gridsettle.documents.consequences import ClosingPeriod, Consequences, ParameterChange
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.market.billing_periods import period_number
from gridsettle.market.vocabulary import FacilityKind
from gridsettle.messages.billing import ClosePeriod
from gridsettle.messages.commands import AdoptRulebook, Command
from gridsettle.messages.internal.billing import PeriodExpected
from gridsettle.participants.registrations import Registrations
from gridsettle.rulebook import Rulebook, restore_rulebook
from gridsettle.rulebook.as_toml import as_toml_values
from gridsettle.runtime.partitions import partition_of
from gridsettle.runtime.store import Store
from gridsettle_analysis.trial.market_copy import MarketCopy, stages_to_try
from gridsettle_analysis.trial.private_state import live_state
from gridsettle_billing.summary_rules import describe_outstanding

MOST_SECONDS, MOST_SECONDS_WHEN_URGENT = 60, 8
"""No rule sets these. An operator whose prices have just failed is not kept waiting for a sum."""

_MOST_SECONDS_FOR_FACILITIES = 5
_MOST_LACKS_OF_A_CLOSE = 1000


def try_command(settings: Settings, recorded: Recorded, command: Command, dated: dt.datetime) -> Consequences:
    """On the running system's state. It publishes nothing, and raises `Refused` if the rules would refuse it."""
    seconds = MOST_SECONDS_WHEN_URGENT if command.SPEC.urgent else MOST_SECONDS
    deployment = recorded.deployment
    with live_state(settings, recorded, seconds) as state:
        rulebook = restore_rulebook(deployment.rulebook_json)
        market = MarketCopy(state.of, rulebook, deployment.partitions, dated, stages_to_try([command]))
        return consequences_on(market, command).model_copy(update={"data_was_arriving": state.has_moved})


def consequences_on(market: MarketCopy, command: Command) -> Consequences:
    rulebook_before = market.driver.rulebook
    market.send(command)
    return consequences_after(market, command, rulebook_before)


def consequences_after(market: MarketCopy, command: Command, rulebook_before: Rulebook) -> Consequences:
    found = market.consequences()
    found.claim = market.effects.claims.get(getattr(command, "claim", ""))
    if isinstance(command, ClosePeriod) and (expected := market.effects.expected.get(command.period)):
        found.closing = _closing(market, expected)
    for period, expected in market.effects.expected.items():
        if expected.closed_at is None and market.books_before.is_closed(period_number(period)):
            found.reopened = period
    if isinstance(command, AdoptRulebook):
        before, after = as_toml_values(rulebook_before), as_toml_values(market.driver.rulebook)
        changed = market.driver.rulebook.differences(rulebook_before)
        found.parameters = [ParameterChange(name=name, before=before[name], after=after[name]) for name in changed]
    return found


def _closing(market: MarketCopy, expected: PeriodExpected) -> ClosingPeriod:
    books, number = market.books_before, period_number(expected.period)
    rebates = books.period(number).rebate_parts.values()
    return ClosingPeriod(
        period=expected.period,
        has_data=books.has_data(number) or any(part.pending or any(part.own_cents.values()) for part in rebates),
        missing=describe_outstanding(expected.pending),
        lacks=[item for item in market.effects.pending.values() if item][:_MOST_LACKS_OF_A_CLOSE],
    )


def facilities_of(settings: Settings, recorded: Recorded, participant: str) -> dict[str, FacilityKind | None]:
    """Each of the participant's with the kind of its latest registration, or None while that is in conflict."""
    with live_state(settings, recorded, _MOST_SECONDS_FOR_FACILITIES) as state:
        claims = state.of(topics.TO_CLAIMS, partition_of(participant, recorded.deployment.partitions))
        registered = Registrations(Store(claims)).of(participant)
    latest = {facility: dated[max(dated)].content for facility, dated in sorted(registered.items())}
    return {facility: details.kind if details else None for facility, details in latest.items()}
