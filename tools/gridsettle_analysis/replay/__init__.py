"""Runs the services' steps with no servers: one driver, with a source of batches, a number of workers and a sink."""

from gridsettle_analysis.replay.driver import Driver, RulesAndClock, Sink, StartingState, no_cycle_search, replay
from gridsettle_analysis.replay.sources import as_read, by_file_and_close, corrections_last
from gridsettle_analysis.replay.workers import workers_for

__all__ = [
    "Driver",
    "RulesAndClock",
    "Sink",
    "StartingState",
    "as_read",
    "by_file_and_close",
    "corrections_last",
    "no_cycle_search",
    "replay",
    "workers_for",
]
