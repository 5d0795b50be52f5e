"""Each kind of duty leads to a form, and the banners are made without a database."""

import re
from pathlib import Path
from types import SimpleNamespace

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.published import Duty
from gridsettle.runtime import views
from gridsettle_console.alarms import Alarm, standing_alarms
from gridsettle_console.duty_steps import step_of
from gridsettle_console.pages.acting import FORMS
from gridsettle_console.read_model.monitor import Monitor

SERVICES = Path(__file__).parents[3] / "services"


def test_every_duty_that_a_service_issues_has_a_form_and_a_role():
    source = "".join(file.read_text() for file in SERVICES.rglob("*.py"))
    kinds = set(re.findall(r'[Dd]uty\(\s*kind="(\w+)"', source))
    assert len(kinds) >= 15
    operator = SimpleNamespace(holder=SimpleNamespace(role="operator"))
    for kind in kinds:
        step = step_of(operator, Duty(kind=kind, subject="S", reference="R"))
        assert step.command in FORMS
        assert set(step.about) <= set(COMMAND_TYPES[step.command].model_fields)
        assert step.roles
        assert step.allowed == (not kind.startswith("claim_"))


def test_an_overdue_market_is_named_without_the_one_that_is_on_time():
    overdue = views.OverdueView(intervals={"energy": 0, "reserve": 3})
    monitor = Monitor(connection=None, stages=())
    monitor.overdue = overdue
    assert list(standing_alarms(monitor)) == [Alarm("overdue", ("reserve",), 3)]
