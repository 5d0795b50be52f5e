"""A seeded, invented market for the demo, tests and benchmarks. The same plan always gives the same bytes."""

from gridsettle_simulator.plan import MarketPlan
from gridsettle_simulator.stream import generate, generate_lines

__all__ = ["MarketPlan", "generate", "generate_lines"]
