"""A seeded, invented market for the demo, tests and benchmarks. The same plan always gives the same bytes."""

from collections.abc import Iterator

import msgspec

from gridsettle_simulator.plan import MarketPlan
from gridsettle_simulator.stream import market_messages

__all__ = ["MarketPlan", "generate", "generate_lines"]


def generate(plan: MarketPlan) -> Iterator[dict[str, object]]:
    """The plan's input messages in time order, with prices and MW as decimal strings."""
    return market_messages(plan)


def generate_lines(plan: MarketPlan) -> Iterator[bytes]:
    """The same messages as compact JSON, without line ends."""
    return map(msgspec.json.Encoder().encode, generate(plan))
