"""The live system makes supporting data of quicker classes than `replay` does. The records are the same."""

import pytest

from gridsettle import topics
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.records import Record, in_batches
from gridsettle.runtime.serialization import value_of
from gridsettle_analysis.services import all_stages
from gridsettle_cmsc.forms import MODELS, WRITTEN_FORMS
from tests.support.generated import short_day


def supporting_data():
    sent = []
    engine = Engine(all_stages(), load_rulebook(), [topics.INTERVALS], sent.append)
    for records in in_batches((Record(line, "test") for line in short_day()), 100):
        engine.feed(topics.COMMANDS, records)
    return sent


def test_both_forms_give_the_same_keys_bytes_and_marks(monkeypatch):
    models = supporting_data()
    monkeypatch.setattr(Outbox, "is_only_written", True)
    written = supporting_data()

    assert {type(each.message) for each in models} == {IntervalCredits} != {type(each.message) for each in written}
    assert any(credit.schedule_copied_from and credit.pairs for each in models for credit in each.message.credits)
    assert [(each.key, value_of(each.message), each.mark) for each in written] == [
        (each.key, each.message.model_dump_json().encode(), each.mark) for each in models
    ]


@pytest.mark.parametrize("unit", ["dollars", "megawatts", "dollars_per_hour"])
def test_a_number_of_any_length_and_sign_is_written_as_its_decimal_is(unit):
    numbers = [sign * (10**power + near) for sign in (1, -1) for power in range(35) for near in (-1, 0, 1)]
    exact, as_text = getattr(MODELS, unit), getattr(WRITTEN_FORMS, unit)
    assert [as_text(number) for number in numbers] == [str(exact(number)) for number in numbers]
