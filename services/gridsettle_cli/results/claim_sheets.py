"""The output files about claims."""

from gridsettle_cli.results.sheet import Sheet

SHEETS: tuple[Sheet, ...] = ()
