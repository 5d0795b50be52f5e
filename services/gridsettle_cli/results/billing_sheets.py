"""The output files about billings."""

from gridsettle_cli.results.sheet import Sheet

SHEETS: tuple[Sheet, ...] = ()
