"""The service's steps."""

from gridsettle.runtime.step import Stage

STAGES: tuple[Stage, ...] = ()
