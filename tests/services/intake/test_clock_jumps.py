"""On the wall clock, a large jump waits for an operator. Here the broker's clock jumps with the services'."""

import datetime as dt
import json

import pytest

from gridsettle import topics
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime import views
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.records import Record
from gridsettle.runtime.step import Context
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_intake.handlers import CommandIntake

START = dt.datetime(2026, 3, 1, tzinfo=dt.UTC)
OWN, OF_AN_EARLIER_RELEASE = "intake-tick:guarded:", "intake-tick:"


class Intake:
    def __init__(self, mode="wall"):
        store = Store(MemoryBacking())
        self.out = Outbox(store)
        self._step = CommandIntake(Context(topics.COMMANDS, 0, bool, mode, load_rulebook(), store, self.out))

    def tick(self, name, days, **fields):
        """Gives the market clock, in days."""
        at = START + dt.timedelta(days)
        value = json.dumps({"type": "clock.tick", "id": f"{name}{days}", "at": at.isoformat(), **fields})
        self._step.receive(Record(value.encode(), "a test", received_at=at))
        return (views.ClockView.model_validate_json(self.out.views[views.CLOCK]).at - START).days


def test_a_jump_is_held_back_for_ticks_and_commands_alike_and_ends_with_the_hosts_fault():
    intake = Intake()
    assert [intake.tick(name, days) for name, days in [(OWN, 0), (OWN, 365), ("typed", 365), (OWN, 1)]] == [0, 0, 0, 1]
    assert [sent.message.code for sent in intake.out.messages if sent.topic is topics.REPLIES] == ["future"]
    assert len(intake.out.refused_ticks) == 1


def test_a_confirmed_jump_goes_through():
    intake = Intake()
    assert [intake.tick(OWN, 0), intake.tick("typed", 365, confirms_jump=True), intake.tick(OWN, 366)] == [0, 365, 366]


@pytest.mark.parametrize(
    ("mode", "name", "days", "clock"),
    [
        ("wall", OWN, 14, 14),
        ("wall", OWN, 15, 0),
        ("wall", OF_AN_EARLIER_RELEASE, 365, 365),
        ("messages", OWN, 365, 365),
    ],
)
def test_downtime_earlier_releases_ticks_and_the_messages_clock_need_no_confirming(mode, name, days, clock):
    intake = Intake(mode)
    intake.tick(name, 0)
    assert intake.tick(name, days) == clock
