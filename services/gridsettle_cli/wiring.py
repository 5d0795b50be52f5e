"""The one place that knows every service."""

from importlib import import_module

from gridsettle.runtime.step import Stage
from gridsettle_cli.service_names import SERVICES


def stages_of(service: str) -> tuple[Stage, ...]:
    stages: tuple[Stage, ...] = import_module(f"gridsettle_{service.replace('-', '_')}.handlers").STAGES
    return stages


def all_stages() -> list[Stage]:
    """In the order in which messages flow."""
    return [stage for service in SERVICES for stage in stages_of(service)]
