"""The facilities that a participant has registered, as the claims service knows them."""

from gridsettle import topics
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.market.vocabulary import FacilityKind
from gridsettle.participants.registrations import Registrations
from gridsettle.runtime.partitions import partition_of
from gridsettle.runtime.store import Store
from gridsettle_analysis.trial.private_state import live_state

_MOST_SECONDS = 5


def facilities_of(settings: Settings, recorded: Recorded, participant: str) -> dict[str, FacilityKind | None]:
    """Each with the kind of its latest registration, or None while that is in conflict."""
    with live_state(settings, recorded, _MOST_SECONDS) as state:
        claims = state.of(topics.TO_CLAIMS, partition_of(participant, recorded.deployment.partitions))
        registered = Registrations(Store(claims)).of(participant)
    latest = {facility: dated[max(dated)].content for facility, dated in sorted(registered.items())}
    return {facility: details.kind if details else None for facility, details in latest.items()}
