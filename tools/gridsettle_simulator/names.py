"""Invented names, fanciful enough that nobody takes them for real companies."""

from collections.abc import Iterator
from itertools import count

from gridsettle_simulator.dice import Dice

_MOODS = (
    "Bashful Dapper Dozing Giddy Humming Jolly Juggling Knitting Mellow Nimble "
    "Pensive Plaid Polite Punctual Sneezing Tiptoe Velvet Waltzing Whistling Yodeling"
)
_CREATURES = (
    "Badger Beaver Bison Caribou Chipmunk Gopher Heron Lemming Loon Lynx Marmot Moose Muskox "
    "Narwhal Newt Osprey Otter Pelican Pike Puffin Raccoon Sturgeon Toad Walrus Weasel"
)


def brands(dice: Dice) -> Iterator[str]:
    """Endless distinct names such as "Waltzing-Moose", numbered once the words run out."""
    for lap in count(1):
        unused = [f"{mood}-{creature}" for mood in _MOODS.split() for creature in _CREATURES.split()]
        while unused:
            brand = unused.pop(dice.between(0, len(unused) - 1))
            yield brand if lap == 1 else f"{brand}-{lap}"
