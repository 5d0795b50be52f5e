"""Every service's stages."""

from gridsettle import topics
from gridsettle.runtime.step import Stage
from gridsettle_admin_pricing import handlers as admin_pricing
from gridsettle_billing import handlers as billing
from gridsettle_claims import handlers as claims
from gridsettle_cmsc import handlers as cmsc
from gridsettle_energy import handlers as energy
from gridsettle_intake import handlers as intake
from gridsettle_market_power import handlers as market_power
from gridsettle_price_publication import handlers as price_publication
from gridsettle_suspension import handlers as suspension

_STAGES = (
    *intake.STAGES,
    *suspension.STAGES,
    *admin_pricing.STAGES,
    *price_publication.STAGES,
    *cmsc.STAGES,
    *claims.STAGES,
    *energy.STAGES,
    *market_power.STAGES,
    *billing.STAGES,
)
COMMAND_INTAKE = next(stage for stage in intake.STAGES if stage.reads is topics.COMMANDS)
"""It keeps the clock, and takes facts as well as commands."""


def all_stages() -> list[Stage]:
    """In the order in which messages flow."""
    return list(_STAGES)


def stages_of(service: str) -> list[Stage]:
    return [stage for stage in _STAGES if stage.service == service]
