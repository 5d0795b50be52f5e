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
        for last in (None, start - 1, start, start + 9):
            wanted = [each for each in sorted(plain) if start <= each and (last is None or each <= last)]
            assert list(runs.within(start, last)) == wanted


def test_a_few_numbers_are_found_without_a_look_at_every_run():
    looks = []

    class Edge(int):
        def __gt__(self, other):
            looks.append(self)
            return int(self) > other

        def __lt__(self, other):
            looks.append(self)
            return int(self) < other

    evens = RangeSet([*map(Edge, range(2000))])
    assert list(evens.within(999, 1002)) == [1000, 1002]
    assert 0 < len(looks) < 50
