import random

import pytest

from gridsettle.runtime.span_index import IndexedCell
from gridsettle.runtime.store import MemoryBacking, Store

NO_SPAN = (-1, -1)


def opened(backing):
    store = Store(backing)
    cell = store.cell("spans", dict[str, tuple[int, int | None]], dict)
    return store, IndexedCell(cell, lambda span: None if span == NO_SPAN else span)


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_what_a_scan_of_a_dict_would_and_in_the_same_order(seed):
    dice, backing, plain = random.Random(seed), MemoryBacking(), {}
    store, spans = opened(backing)

    def any_span():
        first = dice.randrange(100)
        return first, dice.choice([None, first, first + 1, first + dice.randrange(9), first + dice.randrange(70)])

    for _ in range(400):
        name, span = f"n{dice.randrange(30)}", dice.choice([any_span(), any_span(), NO_SPAN, None])
        spans.put(name, span)
        plain = {key: value for key, value in (plain | {name: span}).items() if value}
        if dice.random() < 0.05:
            backing.apply(store.take_changes())
            store, spans = opened(backing)
        first, last = any_span()
        scanned = [
            key
            for key, (start, end) in plain.items()
            if (start, end) != NO_SPAN and (end is None or end >= first) and (last is None or start <= last)
        ]
        assert spans.index.meeting(first, last) == scanned
        assert spans.meeting(first, last) == [plain[key] for key in scanned]
        assert spans.index.in_order(set(plain)) == list(plain)


def test_a_value_that_stays_the_same_is_not_stored_again():
    store, spans = opened(MemoryBacking())
    spans.put("a", (1, 2))
    assert list(store.take_changes()) == ["spans:0"]

    spans.put("a", (1, 2))
    spans.put("b", None)
    assert store.take_changes() == {}
