"""Schedules are released around suspensions, so some of these tests start from the suspension service's scenes."""

from tests.services.suspension.conftest import market, resumed, suspended

__all__ = ["market", "resumed", "suspended"]
