"""The output files about screens."""

from gridsettle_cli.results.sheet import Sheet

SHEETS: tuple[Sheet, ...] = ()
