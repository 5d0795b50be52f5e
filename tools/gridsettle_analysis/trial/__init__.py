"""Trials: the services' own steps carry out a command on a private copy of their state, and publish nothing."""

from gridsettle_analysis.trial.commands import facilities_of, try_command
from gridsettle_analysis.trial.known import known_for, latest_before
from gridsettle_analysis.trial.splits import preview_splits

__all__ = ["facilities_of", "known_for", "latest_before", "preview_splits", "try_command"]
