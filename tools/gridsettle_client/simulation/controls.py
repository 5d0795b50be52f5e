"""Dropping a simulation's prices and bringing them back, from its own process or from any other."""

from gridsettle.errors import CannotRun
from gridsettle.market.numbering import SlotNumber
from gridsettle_client.simulation.system import FedSystem
from gridsettle_simulator.holdings import late_waves

_NO_SIMULATION = "No simulation is feeding this system: start one with `gridsettle simulate`."


async def drop_prices(system: FedSystem, present: SlotNumber) -> SlotNumber:
    """Gives the first interval without prices."""
    if (drops := await system.read_drops()) is None:
        raise CannotRun(_NO_SIMULATION)
    first = drops.drop(present)
    await system.write_drops(drops)
    return first


async def restore_prices(system: FedSystem, present: SlotNumber) -> SlotNumber | None:
    """Gives the first interval that was without prices, or None if they were not dropped."""
    if (drops := await system.read_drops()) is None:
        raise CannotRun(_NO_SIMULATION)
    first = drops.dropped_since
    drops.restore(present)
    await system.write_drops(drops)
    return first


async def resend_prices(system: FedSystem) -> list[SlotNumber]:
    """Sends what was dropped so far, and gives those intervals."""
    held = await system.holdings(stop_at_other_facts=False)
    if held.market is None:
        raise CannotRun(_NO_SIMULATION)
    dropped = held.dropped(held.market)
    await system.send(late_waves(held.market, dropped), held.market.origin)
    return dropped
