import random

from gridsettle.market.range_set import RangeSet


def test_it_agrees_with_a_plain_set():
    dice, runs, plain = random.Random(0), RangeSet(), set()
    for _ in range(2000):
        number, present = dice.randrange(30), dice.random() < 0.4
        runs.set(number, present)
        (plain.add if present else plain.discard)(number)
        assert list(runs) == sorted(plain)
        assert runs.edges == sorted(set(runs.edges))
        numbers = range(start := dice.randrange(-2, 32), start + dice.randint(1, 4))
        assert runs.meets(numbers) == (not plain.isdisjoint(numbers))
